"""What runs in the process that `run_isolated` starts: each library's reader, and the ways to send a table back."""
