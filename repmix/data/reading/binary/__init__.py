"""Files that are not text, which other libraries read for us."""
