import dataclasses
import math

import numpy as np
import pytest

import selfrep as sr

RATES = dict(k_on=0.03, k_off=0.7, alpha=40, beta=6, delta_m=2, delta_p=0.5, volume=3)
BAD = [(-1, ValueError), (0, ValueError), (math.nan, ValueError), (10**400, ValueError)]
BAD += [(value, TypeError) for value in ("1", None, True, 1j, [1], np.ones(2))]


def test_reduced_parameters_follow_the_papers_definitions():
    gene = sr.Gene.from_rates(**RATES)
    assert gene.rho == pytest.approx(0.7 * 2.5 / 1)
    assert gene.Lambda == pytest.approx(40 * 6 * 0.03 / (2 * 0.5 * 0.7))
    assert gene.eta == pytest.approx(2.5**2 / 1)
    assert (gene.delta, gene.threshold, gene.protein_per_mrna) == pytest.approx((0.25, 70, 12))


def test_conversion_goes_both_ways():
    assert sr.Gene.from_rates(**RATES).to_rates(volume=3) == pytest.approx(RATES)
    limit = sr.Gene(2, 50, 0.25, threshold=math.inf)
    assert vars(sr.Gene.from_rates(**limit.to_rates())) == pytest.approx(vars(limit))


def test_the_six_reactions():
    table = {
        r.name: (dict(r.reactants), dict(r.products), r.rate)
        for r in sr.Gene.from_rates(**RATES).network.reactions
    }
    assert table == {
        "binding": ({"G": 1, "P": 1}, {"GP": 1}, pytest.approx(0.01)),
        "unbinding": ({"GP": 1}, {"G": 1, "P": 1}, pytest.approx(0.7)),
        "transcription": ({"G": 1}, {"G": 1, "M": 1}, pytest.approx(120)),
        "translation": ({"M": 1}, {"M": 1, "P": 1}, pytest.approx(6)),
        "mrna_decay": ({"M": 1}, {}, 2),
        "protein_decay": ({"P": 1}, {}, 0.5),
    }


@pytest.mark.parametrize("name", ["rho", "Lambda", "delta", "threshold", "delta_m"])
@pytest.mark.parametrize(("value", "error"), BAD, ids=lambda v: str(v)[:12])
def test_a_bad_parameter_is_named(name, value, error):
    with pytest.raises(error, match=f"{name} must"):
        dataclasses.replace(sr.Gene(1, 100, 1), **{name: value})


@pytest.mark.parametrize("name", RATES)
def test_a_bad_rate_is_named(name):
    with pytest.raises(ValueError, match=f"{name} must be a positive"):
        sr.Gene.from_rates(**RATES | {name: 0})


@pytest.mark.parametrize("duty", [0, 1, 1.5])
def test_duty_is_a_fraction(duty):
    with pytest.raises(ValueError, match="duty must"):
        sr.Gene(1, 100, 1, duty=duty)


def test_numpy_scalars_and_integers_make_the_same_gene():
    gene = sr.Gene(np.float32(1), np.int64(100), np.array(1.0))
    assert repr(gene) == repr(sr.Gene(1.0, 100.0, 1.0))


def test_a_gene_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        sr.Gene(1, 100, 1).rho = 2


def test_infinite_volume_has_no_network():
    with pytest.raises(ValueError, match="threshold must be finite"):
        _ = sr.Gene(1, 100, 1, threshold=math.inf).network
