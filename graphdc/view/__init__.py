"""Pictures of an `Answer`: figures and the interactive page."""
