"""Rough forecasts of how fast a model moves, used to plan runs and never as results."""

import math
from collections.abc import Mapping

from .._model.gene import Gene, mean_field_activity
from .._model.network import Network, Reaction


def activity(gene: Gene) -> float:
    """Guess G to within a factor of about two, for any speed of the gene."""
    if gene.duty is not None:
        return gene.duty
    # A slow gene comes on in an empty cell, and stays on until enough protein is made to bind.
    pull = gene.rho * gene.Lambda
    on = gene.rho * (1 / pull + max(math.sqrt(2 / pull), (6 / (pull * gene.eta)) ** (1 / 3)))
    return min(on / (1 + on), mean_field_activity(gene))


def events_per_time(gene: Gene) -> float:
    """Guess the number of reactions, or in infinite volume of flips, per unit time."""
    G = activity(gene)
    flips = 2 * gene.k_off * max(1 - G, gene.Lambda * G * G if gene.duty is None else 0)
    if math.isinf(gene.threshold):
        return flips
    turnover = gene.delta_p + gene.delta_m / gene.protein_per_mrna
    return flips + 2 * gene.Lambda * G * gene.threshold * turnover


def _rate_for_each_molecule(reaction: Reaction, counts: Mapping[str, int]) -> float:
    """Return how fast a reaction turns over its commonest reactant, or 0 if that is unknown."""
    factors = [counts.get(s, 0) for s, n in reaction.reactants.items() for _ in range(min(n, 100))]
    if len(factors) > 1 and not all(factors):
        return 0.0
    return math.prod(map(float, sorted(factors)[:-1]), start=reaction.rate)


def timescale(model: Gene | Network) -> float:
    """Guess the longest time that matters: the sum of the mean waits along the model's loop."""
    if isinstance(model, Network):
        rates = [_rate_for_each_molecule(r, model.initial) for r in model.reactions]
        delays = sum(r.delay for r in model.reactions if r.rate)
        return sum(1 / rate for rate in rates if rate) + delays or 1.0
    on = 1 / model.Lambda if model.duty is None else model.duty / (1 - model.duty)
    wait = 1 / model.cutoff + (1 + on) / model.k_off
    if math.isfinite(model.threshold):
        # Transcripts may be rare, and a last protein may rebind many times before it decays.
        wait += 1 / model.to_rates()["alpha"] + 1 / (model.delta_p * model.threshold)
    return wait
