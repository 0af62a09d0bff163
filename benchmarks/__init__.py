"""Measurements of speed and memory. They are not tests: run them on an idle machine."""
