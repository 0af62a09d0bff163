"""From the bytes of a file to a Table: its format, its header and its body."""
