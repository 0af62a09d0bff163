"""The one way to run chains: `policy` says what comes next, `chains` does it, and `rounds` loops over the two."""
