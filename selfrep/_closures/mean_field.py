"""The rate equations: every covariance is neglected."""

from typing import Any

import numpy as np

from .._checks import Floats
from .._model.gene import mean_field_activity
from .._model.statistics import Moments
from .base import Closure


class MeanField(Closure):
    """Three equations, for G, M and P."""

    size = 3

    def derivative(self, state: Any) -> Any:
        G, M, P = state
        return np.array(
            [self.rho * (1 - G - G * P), self.a * (self.Lambda * G - M), self.b * (M - P)]
        )

    def fixed_points(self) -> list[tuple[Floats, Moments]]:
        G = mean_field_activity(self.gene)
        return [self.described(G, self.Lambda * G, self.Lambda * G)]
