"""A file or folder for each tab. No tab imports another."""
