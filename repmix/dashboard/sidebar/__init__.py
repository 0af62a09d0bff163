"""The controls beside every tab, and the dialog that previews a table."""
