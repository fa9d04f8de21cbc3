"""The paper's reduced model: TOT for a slow gene, without the effect of flips on covariances."""

from typing import Any

from .._checks import Floats
from .._model.statistics import Moments
from .tot import ThirdOrderTruncation


class Reduced(ThirdOrderTruncation):
    """Five equations, for three means and the gene's two covariances.

    They drive the three exact equations for the covariances of M and P, which do not act back.
    """

    passive = 3

    def flipping(self, G: Any, P: Any, cov_GX: Any, cov_PX: Any) -> Any:
        return 0

    def fixed_points(self) -> list[tuple[Floats, Moments]]:
        G = 1 / (1 + self.Lambda)
        P = self.Lambda * G
        cov = P * P  # Λ G (1 − G)
        return [self.described(G, P, P, cov, cov, *[self.Lambda * cov] * 3)]
