"""A run outside Python's memory: the chain file, ArviZ's layout, and the script that repeats it."""
