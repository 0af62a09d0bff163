"""What a prior says before it sees the data."""
