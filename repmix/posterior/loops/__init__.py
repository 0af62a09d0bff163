"""The compiled loops of the summaries."""
