"""The slowest modes of the master equation."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from .. import _checks
from .._checks import Floats
from .._limits import Limits
from .._model.gene import Gene
from .._parallel import checkpoint
from . import space
from .stationary import factorise, stationary_distribution

MOST_MODES = 10  # faster ones feel the edges of the box
REAL_WITHIN = 0.02  # rounding splits a repeated real eigenvalue into a pair about this close
RESTARTS = 100
ROUNDING = 1e-3  # largest computed value of the zero eigenvalue, relative to the next


def master_eigenvalues(
    gene: Gene, count: int = 6, *, limits: Limits | None = None
) -> NDArray[np.complex128]:
    """Return the eigenvalues of the master equation's slowest modes.

    Every average relaxes to its stationary value as a sum of terms exp(λt). A mode decays at
    rate −Re λ, and if Im λ is not zero it oscillates with period 2π / Im λ.

    Parameters
    ----------
    gene
        A gene small enough for :func:`stationary_distribution`.
    count
        Number of modes, from 1 to 10.
    limits
        A box that may need more than ``limits.states`` states is refused.

    Returns
    -------
    ndarray
        Complex eigenvalues in the unit of ``delta_m``, slowest decay first. The zero of the
        stationary law is left out, and a conjugate pair appears once, with Im λ > 0.

    Notes
    -----
    The modes are picked from the ``3 * count + 10`` nearest to the origin, so one that rings
    far faster than it decays could be missed; the gene's are all strongly damped. An imaginary
    part below 2% of the real part is returned as zero. Such a mode is gone long before its
    first swing, and rounding alone can produce it.

    Examples
    --------
    >>> import selfrep as sr
    >>> gene = sr.Gene(rho=1, Lambda=10, delta=1, threshold=4, protein_per_mrna=2)
    >>> modes = sr.master_eigenvalues(gene)
    >>> print(modes[modes.imag > 0][0].round(3))  # the slowest that oscillates
    (-0.684+0.741j)
    """
    if (count := _checks.whole("count", count, minimum=1)) > MOST_MODES:
        raise ValueError(f"count must be a whole number from 1 to {MOST_MODES}, got {count}")
    law = stationary_distribution(gene, limits=limits).probability
    generator = space.generator(gene, (2, law.shape[1], law.shape[2]))[0]
    shifted = factorise(gene.cutoff * sparse.eye_array(law.size) - generator)
    # Measured in units of √π the modes are nearly orthogonal, which keeps rounding harmless.
    unit = np.sqrt(law.ravel() + 1e-40)

    def resolvent(vector: Floats) -> Floats:
        checkpoint()
        return shifted.solve(vector * unit) / unit

    failure = ValueError(
        "gene has rates too far apart to separate its slowest modes in double precision. "
        "Bring rho and delta nearer to 1, or measure its relaxation with selfrep.spectrum."
    )
    try:
        inverses = eigs(
            LinearOperator(generator.shape, resolvent, dtype=float),
            k=3 * count + 10,
            v0=unit * np.random.default_rng(0).standard_normal(law.size),
            tol=1e-11,
            maxiter=RESTARTS,
            return_eigenvectors=False,
        )
    except ArpackError:
        raise failure from None
    values = gene.cutoff - 1 / inverses
    values = values[np.argsort(-values.real)]
    zero, values = values[0], values[1:]
    if not abs(zero) < -ROUNDING * values[0].real:
        raise failure
    values.imag[np.abs(values.imag) < -REAL_WITHIN * values.real] = 0
    return values[values.imag >= 0][:count]
