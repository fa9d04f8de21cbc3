"""The paper's third-order truncation (TOT): every third cumulant is neglected.

The equations are written for M where the paper has U = (δ M + P) / (1 + δ). The change is
linear, so the solutions and the eigenvalues are the same.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from .._checks import Floats
from .._model.statistics import Moments
from .base import Closure


class ThirdOrderTruncation(Closure):
    """Eight equations, for three means and five covariances."""

    size = 8

    def derivative(self, state: Any) -> Any:
        G, M, P, GM, GP, MM, MP, PP = state
        a, b, Lambda = self.a, self.b, self.Lambda
        return np.array(
            [
                self.rho * (1 - G - G * P - GP),
                a * (Lambda * G - M),
                b * (M - P),
                a * (Lambda * G * (1 - G) - GM) - self.flipping(G, P, GM, MP),
                b * (GM - GP) - self.flipping(G, P, GP, PP),
                2 * a * (Lambda * GM - MM),
                a * (Lambda * GP - MP) + b * (MM - MP),
                2 * b * (MP - PP),
            ]
        )

    def flipping(self, G: Any, P: Any, cov_GX: Any, cov_PX: Any) -> Any:
        """Return the rate at which gene flips wear down the covariance of g with a level X."""
        return self.rho * (G * cov_PX + (P + 1) * cov_GX)

    def fixed_points(self) -> list[tuple[Floats, Moments]]:
        """Solve the quartic to which the eight equations reduce.

        Its unknown is y = G + P − 1, which keeps its digits for a slow gene. Every root with
        0 ≤ G ≤ 1 has 0 < y < Λ, and so a positive variance.
        """
        rho, Lambda, eta = self.rho, self.Lambda, self.gene.eta

        def quartic(y: Any) -> Any:
            P = (1 + y) * (Lambda / (1 + Lambda))
            cov_GP = P * (Lambda - y) / (1 + Lambda) - y
            return (eta - rho * P) * y - rho * (2 * P + 1) * (eta + rho * (P + 1)) * cov_GP

        points = []
        for y in _roots(quartic, quartic(Polynomial([0, 1])), 0, Lambda):
            G = (1 + y) / (1 + Lambda)
            P = Lambda * G
            GU, relaxation = y / (rho * (2 * P + 1)), eta + rho * (P + 1)
            GM = GU + y / (relaxation * self.gene.delta)
            GP = GU * (eta - rho * P) / relaxation
            points.append(self.described(G, P, P, GM, GP, Lambda * GM, Lambda * GU, Lambda * GU))
        return points


def _roots(value: Callable, polynomial: Polynomial, low: float, high: float) -> list[float]:
    """Return every root in an interval. There is at most one between two turning points."""
    slope = polynomial.deriv()
    turns = _roots(slope, slope, low, high) if slope.degree() else []
    return [
        brentq(value, left, right, xtol=1e-300, maxiter=2000)
        for left, right in pairwise([low, *turns, high])
        if (value(left) < 0) != (value(right) < 0)
    ]
