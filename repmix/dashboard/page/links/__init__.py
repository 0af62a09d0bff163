"""The page's state as an address: reading it, keeping it up to date, and sharing it."""
