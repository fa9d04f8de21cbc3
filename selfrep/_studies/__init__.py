"""Many measurements put together: sweeps, and the assessment of a real gene."""
