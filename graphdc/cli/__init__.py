"""The `graphdc` command: its flags, running it, and its report."""

from graphdc.cli.command import main

__all__ = ["main"]
