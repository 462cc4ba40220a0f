"""The options, the driver with the values that each route gives it, and the answer."""
