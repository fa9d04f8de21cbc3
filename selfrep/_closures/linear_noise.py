"""The linear-noise approximation: the rate equations, linearised and shaken by each reaction."""

from typing import Any

from numpy.typing import ArrayLike

from .. import _checks
from .._model.gene import Gene, mean_field_activity, molecules_per_unit

_HIGHEST = 1e100  # beyond this, products of frequencies leave the range of a double


def linear_noise_spectrum(gene: Gene, omega: ArrayLike) -> Any:
    """Return the power spectrum of the scaled protein level in the linear-noise approximation.

    This is the two-sided density S(ω) = ∫ C(t) exp(−iωt) dt, where C is the autocovariance of
    P. It is even in ω, and the variance is 1/π times its integral from 0 to ∞. With an infinite
    threshold, gene flips are the only noise. For a gene without feedback the result is exact.

    Parameters
    ----------
    gene
        Any gene.
    omega
        Angular frequencies, zero or more, in radians per unit of real time.

    Returns
    -------
    float or numpy.ndarray
        Of the same shape as ``omega``.

    Examples
    --------
    >>> import selfrep as sr
    >>> sr.linear_noise_spectrum(sr.Gene(rho=1, Lambda=100, delta=1), [0, 1, 3]).round(1)
    array([90.8, 77.1,  2.9])
    """
    _checks.instance("gene", gene, Gene)
    frequencies = _checks.array("omega", omega, zero=True)
    if (frequencies > _HIGHEST).any():
        raise ValueError(f"omega must be at most {_HIGHEST}, got {frequencies.max()}")
    s, G = 1j * frequencies, mean_field_activity(gene)
    level, feedback = gene.Lambda * G, gene.duty is None
    mrnas, proteins = molecules_per_unit(gene)
    bound = level * G if feedback else 1 - G  # equal, but the first keeps its digits near G = 1

    # What one unit of noise in M, or in g, adds to dP/dt. Unbinding also frees one protein.
    via_mrna = gene.delta_p / (s + gene.delta_m)
    via_gene = via_mrna * gene.delta_m * gene.Lambda + (s / proteins if feedback else 0)
    via_gene = via_gene / (s + gene.k_off / G)
    response = s + gene.delta_p + (gene.k_off * G * via_gene if feedback else 0)

    # Each pair of opposed reactions is in balance, and its noise is twice its one-way flux.
    density = 2 * (
        gene.k_off * bound * abs(via_gene / response) ** 2
        + gene.delta_m * level / mrnas * abs(via_mrna / response) ** 2
        + gene.delta_p * level / proteins * abs(1 / response) ** 2
    )
    return density if frequencies.ndim else float(density)
