"""Figures of the paper's experiments, and the page that holds them."""
