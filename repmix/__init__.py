"""Bayesian repulsive mixture models."""
