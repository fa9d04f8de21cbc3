"""Estimates from simulated paths, each with a standard error."""
