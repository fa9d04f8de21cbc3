"""Exact simulation, one file per algorithm."""
