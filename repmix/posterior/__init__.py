"""What draws say. Each part imports only those before it: `samples`, `summaries`, `io`, `result`, `fitting`."""
