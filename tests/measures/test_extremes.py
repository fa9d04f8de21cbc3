"""Anywhere in a huge box of parameters: a sensible answer, or a refusal that says why."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import selfrep as sr


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


thresholds = st.sampled_from([1, 100, math.inf, math.inf])
genes = st.builds(sr.Gene, decades(-6, 6), decades(-3, 5), decades(-4, 4), thresholds)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=120)
QUICK = {"seed": 1, "limits": sr.Limits(seconds=0.2)}


def attempt(function, *arguments, **options):
    try:
        return function(*arguments, **options, **QUICK)
    except ValueError as error:
        # A gene that is nearly always on has its trigger above the highest possible level.
        silent = "never spikes" in str(error) and arguments[0].Lambda < 0.3
        assert silent or "selfrep.Limits(" in str(error)
        return None


@seeded
@given(genes)
def test_moments(gene):
    if result := attempt(sr.moments, gene, rtol=0.03):
        assert np.isfinite([*vars(result.stderr).values(), result.K_GMP, result.K_GPP]).all()
        assert 0 < result.G < 1 and result.cov_PP > 0 and result.cov_MM > 0
        slack = result.stderr.P + gene.Lambda * result.stderr.G
        assert abs(result.P - gene.Lambda * result.G) < 5 * slack


@seeded
@given(genes)
def test_regularity(gene):
    if result := attempt(sr.regularity, gene, intervals=500):
        for name in ("fano", "period", "chi", "cv2"):
            assert 0 < getattr(result, name) < math.inf
            assert 0 < getattr(result.stderr, name) < math.inf
        assert 0 < result.low < result.high


@seeded
@given(genes, decades(-6, 6))
def test_simulate(gene, duration):
    if path := attempt(sr.simulate, gene, duration, 50):
        ceiling = gene.Lambda * (1 + 1e-9) if path.p is None else math.inf
        assert set(path.g) <= {0, 1}
        assert all(((level >= 0) & (level < ceiling)).all() for level in (path.M, path.P))
