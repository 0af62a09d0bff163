"""What each column of a table holds, and which columns are fitted by default."""
