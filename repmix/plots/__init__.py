"""Figures from arrays and fits, shared by the dashboard and the report."""
