"""The compiled loops of the studies."""
