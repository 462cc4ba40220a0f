"""Where nodes and communities are drawn, in figures, the page and graph files."""
