"""Fits over a grid of settings."""
