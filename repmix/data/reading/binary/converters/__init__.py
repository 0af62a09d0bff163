"""What runs in the process that `isolated.py` starts: each library's reader, and the ways to send a table back."""
