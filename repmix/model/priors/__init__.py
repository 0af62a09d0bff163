"""Priors of the centres. One file each."""
