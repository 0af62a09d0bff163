"""What draws say: the `Fit`, its summaries and diagnostics, and the chain file."""
