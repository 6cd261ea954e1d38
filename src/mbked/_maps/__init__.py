"""Elevation models, radials, coverage and link budgets."""
