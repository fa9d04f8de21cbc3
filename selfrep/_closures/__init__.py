"""Deterministic approximations: moment closures, their stability, and the linear noise."""

from .courses import time_course
from .linear_noise import linear_noise_spectrum
from .stationary import fixed_points, steady_state

__all__ = ["fixed_points", "linear_noise_spectrum", "steady_state", "time_course"]
