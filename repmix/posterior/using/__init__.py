"""What is done with a finished fit: placing new rows, matching it to another, and describing it in a paper."""
