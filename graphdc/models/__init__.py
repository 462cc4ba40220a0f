"""What is fitted to a graph and its votes. Each kind of run has a `Model`."""
