"""The symbolic hierarchy against the paper, the closures and the master equation."""

import math

import numpy as np
import pytest
import sympy
from sympy.utilities.iterables import multiset_partitions

import selfrep as sr
from selfrep._closures import generator
from selfrep._closures.choice import build

rho, Lambda, delta, eta = sympy.symbols("rho Lambda delta eta")
KEYS = ["G", "M", "P", "GM", "GP", "MM", "MP", "PP"]


def joint_cumulant(columns, weights):
    """Compute a cumulant from its definition, as a sum over the partitions of its variables."""
    return sum(
        (-1) ** (len(blocks) - 1)
        * math.factorial(len(blocks) - 1)
        * math.prod(weights @ math.prod(columns[k] for k in block) for block in blocks)
        for blocks in multiset_partitions(len(columns))
    )


def variables_of(symbol):
    return symbol.name.removesuffix("avg").split("_")[-1].split(",")


def evaluate(slope, parameters, columns, weights):
    values = {
        symbol: parameters[symbol.name]
        if symbol.name in parameters
        else joint_cumulant([columns[name] for name in variables_of(symbol)], weights)
        for symbol in slope.free_symbols
    }
    return float(slope.xreplace(values))


def check_against_master_equation(hierarchy, parameters, network, states, columns_of):
    """Give a few states arbitrary weights, and let probability flow for an imaginary instant."""
    step = 1e-30j
    weights = list(np.random.default_rng(1).dirichlet(np.ones(len(states))))
    start = np.array(weights)
    moved = list(states)
    for k, state in enumerate(states):
        for r in network.reactions:
            flux = (
                start[k]
                * r.rate
                * math.prod(math.perm(state[s], n) for s, n in r.reactants.items())
            )
            moved.append(
                {s: state[s] + r.products.get(s, 0) - r.reactants.get(s, 0) for s in state}
            )
            weights[k] -= step * flux
            weights.append(step * flux)
    before, after = (
        columns_of({s: np.array([x[s] for x in group]) for s in states[0]})
        for group in (states, moved)
    )
    for symbol, slope in hierarchy.equations.items():
        change = joint_cumulant([after[name] for name in variables_of(symbol)], np.array(weights))
        expected = (change / step).real
        assert evaluate(slope, parameters, before, start) == pytest.approx(expected, abs=1e-8), (
            symbol
        )


GENE_STATES = [
    {"G": g, "GP": 1 - g, "M": m, "P": p}
    for g, m, p in [(1, 0, 2), (1, 3, 1), (0, 2, 5), (0, 1, 0), (1, 4, 4), (0, 5, 3)]
]


def test_counts_to_fourth_order_follow_the_master_equation():
    rates = dict(k_on=0.7, k_off=1.3, alpha=0.9, beta=2.1, delta_m=0.6, delta_p=1.1)
    check_against_master_equation(
        sr.cumulants.hierarchy(4),
        {**rates, "Omega": 3},
        sr.Gene.from_rates(**rates, volume=3).network,
        GENE_STATES,
        lambda x: {"g": x["G"], "m": x["M"], "p": x["P"]},
    )


def test_scaled_levels_at_finite_volume_follow_the_master_equation():
    gene = sr.Gene(0.7, 3, 2, threshold=5, protein_per_mrna=3, delta_m=1.5)
    assert gene.cutoff == 1  # so that scaled time is real time
    check_against_master_equation(
        sr.cumulants.hierarchy(3).scaled(),
        {"rho": 0.7, "Lambda": 3, "delta": 2, "K": 5, "n": 3},
        gene.network,
        GENE_STATES,
        lambda x: {"G": x["G"], "M": x["M"] * 3 / 5, "P": x["P"] / 5},
    )


def test_a_dimer_follows_the_master_equation():
    dimer = sr.Network([sr.Reaction({"A": 2}, {"B": 1}, 0.3), sr.Reaction({"B": 1}, {"A": 2}, 2)])
    states = [{"A": a, "B": b} for a, b in [(0, 1), (1, 3), (2, 0), (5, 2)]]
    check_against_master_equation(sr.cumulants.hierarchy(3, dimer), {}, dimer, states, dict)


def test_the_derivation_yields_the_eight_tot_equations():
    tot = sr.cumulants.hierarchy(2).with_U().truncated()
    G, U, P, GU, GP, UU, PU, PP = (
        tot.cumulant(*key) for key in ["G", "U", "P", "GU", "GP", "UU", "PU", "PP"]
    )
    paper = {
        P: eta * (U - P),
        U: Lambda * G - P,
        G: rho * (1 - G - G * P - GP),
        GU: Lambda * G * (1 - G) - GP - rho * (G * PU + (P + 1) * GU),
        GP: eta * (GU - GP) - rho * (G * PP + (P + 1) * GP),
        UU: 2 * (Lambda * GU - PU),
        PP: 2 * eta * (PU - PP),
        PU: Lambda * GP - PP + eta * (UU - PU),
    }
    assert dict(tot.equations) == {symbol: slope.expand() for symbol, slope in paper.items()}


@pytest.mark.parametrize("closure", ["mean_field", "tot", "reduced"])
def test_the_numerical_closures_are_the_derived_ones(closure):
    model = build(sr.Gene(0.75, 12, 4), closure, None)  # exact in binary, as are 1 + δ and 1 + 1/δ
    derived = sr.cumulants.hierarchy(1 if closure == "mean_field" else 2).infinite_volume()
    keys = KEYS[: model.size]
    slopes = model.derivative([derived.cumulant(*key) for key in keys])
    for key, slope in zip(keys, slopes, strict=True):
        speed = 0 if closure == "reduced" and len(key) == 2 else 0.75
        expected = derived.truncated()[tuple(key)].subs({rho: speed, Lambda: 12, delta: 4})
        assert sympy.expand(slope - expected) == 0, key


def test_the_conditional_closures_exact_equations_are_the_derived_ones():
    rng = np.random.default_rng(2)
    g, M, P = np.arange(8) % 2, *rng.uniform(0, 3, (2, 8))
    weights = rng.dirichlet(np.ones(8))
    powers = generator.powers(4)
    averages = np.array(
        [weights @ (g**k * M**i * P**j) for k, i, j in powers + generator.unclosed(4)]
    )
    slopes = generator.matrix(4, 0.7, 3, 2) @ averages

    def moment_slope(power):  # by the chain rule, from the slopes of the cumulants
        k, i, j = power
        names = "G" * k + "M" * i + "P" * j
        return sum(
            evaluate(derived[tuple(names[n] for n in moving)], parameters, columns, weights)
            * math.prod(
                joint_cumulant([columns[names[n]] for n in block], weights)
                for block in blocks
                if block is not moving
            )
            for blocks in multiset_partitions(len(names))
            for moving in blocks
        )

    derived = sr.cumulants.hierarchy(4).infinite_volume()
    parameters, columns = {"rho": 0.7, "Lambda": 3, "delta": 2}, {"G": g, "M": M, "P": P}
    for power, slope in zip(powers, slopes, strict=True):
        if 0 < sum(power) <= 4:
            assert slope == pytest.approx(moment_slope(power), rel=1e-9), power


def test_steps_commute_and_repeat():
    start = sr.cumulants.hierarchy(2)
    expected = start.scaled().infinite_volume().with_U().truncated().equations
    assert start.truncated().with_U().with_U().scaled().equations == expected
    assert r"\frac{d \Delta_{G,U}}{dT}" in start.with_U()._repr_latex_()


def test_refusals():
    network = sr.Gene(1, 100, 1).network
    with pytest.raises(ValueError, match="delayed reaction"):
        sr.cumulants.hierarchy(2, network.replace("translation", delay=1))
    with pytest.raises(ValueError, match="network must be None"):
        sr.cumulants.hierarchy(2, network).infinite_volume()
    with pytest.raises(TypeError, match="network"):
        sr.cumulants.hierarchy(2, sr.Gene(1, 100, 1))
    with pytest.raises(ValueError, match="order"):
        sr.cumulants.hierarchy(0)
    with pytest.raises(sr.LimitError, match="lower order"):
        sr.cumulants.hierarchy(10**9)
    with pytest.raises(ValueError, match="Did you mean 'p'"):
        sr.cumulants.hierarchy(2)["P"]
    with pytest.raises(ValueError, match="at most 2"):
        sr.cumulants.hierarchy(2)["p", "p", "p"]
