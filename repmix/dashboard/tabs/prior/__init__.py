"""The Prior tab."""
