"""The options, the stages in order, and the plain answer that they return."""
