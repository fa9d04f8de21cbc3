"""The linear-noise spectrum against the reaction table and against exact variances."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import selfrep as sr


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


def variance(gene):
    return quad(lambda omega: sr.linear_noise_spectrum(gene, omega), 0, math.inf)[0] / math.pi


@pytest.mark.parametrize("duty", [None, 0.3])
def test_it_is_the_matrix_formula_for_the_reaction_table(duty):
    gene = sr.Gene(0.7, 6, 2, threshold=5, protein_per_mrna=3, delta_m=1.7, duty=duty)
    G = duty or 1 / 3
    counts = {"G": G, "GP": 1 - G, "M": 10 * G, "P": 30 * G}
    drift, noise = np.zeros((2, 4, 4))
    for r in gene.network.reactions:
        jump = np.array([r.products.get(s, 0) - r.reactants.get(s, 0) for s in counts])
        flux = r.rate * math.prod(counts[s] for s in r.reactants)
        drift += np.outer(jump, [flux / counts[s] * (s in r.reactants) for s in counts])
        noise += flux * np.outer(jump, jump)
    for omega in (0.01, 1, 30):
        response = np.linalg.inv(1j * omega * np.eye(4) - drift)[3]
        expected = (response @ noise @ response.conj()).real / 5**2
        assert sr.linear_noise_spectrum(gene, omega) == pytest.approx(expected, rel=1e-9)


def test_without_feedback_its_integral_is_the_exact_variance():
    gene = sr.Gene(1, 4, 2, threshold=3, protein_per_mrna=2, duty=0.3)
    assert variance(gene) == pytest.approx(
        sr.stationary_distribution(gene).moments.cov_PP, rel=1e-6
    )


def test_for_a_fast_gene_in_infinite_volume_its_integral_is_the_closures_variance():
    gene = sr.Gene(1e5, 50, 2, threshold=math.inf)
    assert variance(gene) == pytest.approx(sr.steady_state(gene, "conditional").cov_PP, rel=1e-3)


@settings(derandomize=True, deadline=None, database=None)
@given(decades(-6, 6), decades(-3, 5), decades(-4, 4), st.sampled_from([1, 100, math.inf]))
def test_extremes_are_finite_and_positive(rho, Lambda, delta, threshold):
    density = sr.linear_noise_spectrum(sr.Gene(rho, Lambda, delta, threshold), [[0, 1e-9, 1, 1e9]])
    assert density.shape == (1, 4)
    assert (np.isfinite(density) & (density > 0)).all()


@pytest.mark.parametrize("omega", [-1, math.nan, 1e200])
def test_bad_frequencies_are_named(omega):
    with pytest.raises(ValueError, match="omega"):
        sr.linear_noise_spectrum(sr.Gene(1, 100, 1), omega)
