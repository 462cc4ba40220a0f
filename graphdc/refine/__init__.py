"""From votes to final labels: model selection, the warm start, levels and confidence."""
