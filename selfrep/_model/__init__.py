"""Parameters, and reactions as data."""
