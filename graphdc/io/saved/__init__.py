"""A result in a file of its own, `.graphdc`. docs/service.md describes the format."""
