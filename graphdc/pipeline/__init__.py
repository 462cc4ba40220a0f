"""The options, the driver with what it is given, and the answer."""
