"""graphdc through other libraries' own interfaces."""
