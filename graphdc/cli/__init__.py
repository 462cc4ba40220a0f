"""The `graphdc` command: its flags, running it, and its report."""

from graphdc.cli.running import main

__all__ = ["main"]
