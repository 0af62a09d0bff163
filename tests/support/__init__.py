"""Exact answers and Monte Carlo checks that several test files share."""
