"""Mass-action reactions as data."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .. import _checks


class Counts(Mapping[str, int]):
    """A checked, read-only and hashable mapping from species to whole numbers."""

    def __init__(self, name: str, counts: Any, minimum: int) -> None:
        if not isinstance(counts, Mapping):
            raise TypeError(
                f"{name} must map species to counts, such as {{'P': 2}}, got {counts!r}"
            )
        for species in counts:
            if not _checks.instance(f"a species in {name}", species, str):
                raise ValueError(f"a species in {name} must have a name, got ''")
        self._counts = {
            str(species): _checks.whole(f"{name}[{species!r}]", count, minimum)
            for species, count in counts.items()
        }

    def __getitem__(self, species: str) -> int:
        return self._counts[species]

    def __iter__(self) -> Iterator[str]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return repr(self._counts)


@dataclass(frozen=True)
class Reaction:
    """One mass-action reaction.

    Its propensity is ``rate`` times the falling factorial of each reactant's count, so
    ``rate * P * (P - 1)`` for two molecules of ``P``.

    Parameters
    ----------
    reactants, products
        Molecules used and made, by species. Either may be empty.
    rate
        Rate constant, zero or more.
    delay
        The reactants go at once and the products arrive this much later. A catalyst is a
        reactant too, so it is away for the length of the delay.
    name
        A label, by which :meth:`Network.replace` and :func:`sweep` find the reaction.

    Examples
    --------
    >>> import selfrep as sr
    >>> print(sr.Reaction({"P": 2}, {"P2": 1}, rate=5e-4))
    2 P → P2 at rate 0.0005
    """

    reactants: Mapping[str, int]
    products: Mapping[str, int]
    rate: float
    delay: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        for side in ("reactants", "products"):
            object.__setattr__(self, side, Counts(side, getattr(self, side), minimum=1))
        for key in ("rate", "delay"):
            object.__setattr__(self, key, _checks.positive(key, getattr(self, key), zero=True))
        _checks.instance("name", self.name, str)
        if not self.reactants and not self.products:
            raise ValueError("reactants and products must not both be empty, got {} and {}")

    def __str__(self) -> str:
        left, right = (
            " + ".join(s if n == 1 else f"{n} {s}" for s, n in side.items()) or "∅"
            for side in (self.reactants, self.products)
        )
        label = f"{self.name}: " if self.name else ""
        lag = f", after {self.delay:g}" if self.delay else ""
        return f"{label}{left} → {right} at rate {self.rate:g}{lag}"


@dataclass(frozen=True, init=False)
class Network:
    """A table of reactions.

    Parameters
    ----------
    reactions
        One or more :class:`Reaction`. Those that have names must have different ones.
    initial
        Starting counts, for calls that are given none. A species left out starts at zero.

    Examples
    --------
    >>> import selfrep as sr
    >>> decay = sr.Network([sr.Reaction({"A": 1}, {"B": 1}, rate=1)], initial={"A": 10})
    >>> decay.species
    ('A', 'B')
    """

    reactions: tuple[Reaction, ...]
    initial: Mapping[str, int]

    def __init__(
        self, reactions: Iterable[Reaction], initial: Mapping[str, int] | None = None
    ) -> None:
        if not isinstance(reactions, Iterable):
            raise TypeError(f"reactions must be a list of Reaction, got {reactions!r}")
        table = tuple(_checks.instance("each of reactions", r, Reaction) for r in reactions)
        if not table:
            raise ValueError("reactions must hold at least one Reaction, got none")
        names = [r.name for r in table if r.name]
        if len(set(names)) < len(names):
            raise ValueError(f"reactions must have different names, got {names}")
        object.__setattr__(self, "reactions", table)
        object.__setattr__(self, "initial", self._counts({} if initial is None else initial))

    def __str__(self) -> str:
        return "\n".join(map(str, self.reactions))

    @property
    def species(self) -> tuple[str, ...]:
        """Names of the species, in order of first appearance."""
        return tuple(dict.fromkeys(s for r in self.reactions for s in (*r.reactants, *r.products)))

    def replace(self, name: str, /, **changes: Any) -> "Network":
        """Return a copy in which the reaction called ``name`` has a new ``rate`` or ``delay``.

        Examples
        --------
        >>> import selfrep as sr
        >>> network = sr.Gene(rho=1, Lambda=100, delta=1).network
        >>> network.replace("translation", delay=0.5).reactions[3].delay
        0.5
        """
        _checks.choice("name", name, [r.name for r in self.reactions if r.name])
        for key in changes:
            _checks.choice("a change", key, ("rate", "delay"))
        table = [dataclasses.replace(r, **changes) if r.name == name else r for r in self.reactions]
        return Network(table, self.initial)

    def to_sbml(self, initial: Mapping[str, int] | None = None) -> str:
        """Return the network as SBML Level 3 text, with amounts in molecules.

        Needs the ``sbml`` extra. A delayed reaction has no SBML form and is refused.

        Examples
        --------
        >>> import selfrep as sr
        >>> 'level="3"' in sr.Gene(rho=1, Lambda=100, delta=1).network.to_sbml()
        True
        """
        from .sbml import write

        return write(self, starting_counts(self, initial))

    def _counts(self, initial: Mapping[str, int]) -> Counts:
        counts, known = Counts("initial", initial, minimum=0), self.species
        for species in counts:
            _checks.choice("a species in initial", species, known)
        return counts


def starting_counts(network: Network, initial: Mapping[str, int] | None) -> dict[str, int]:
    """Return every species' count at time zero. ``initial`` replaces the network's own."""
    counts = network.initial if initial is None else network._counts(initial)
    return {species: counts.get(species, 0) for species in network.species}


def changeable(network: Network, present: set[str]) -> set[str]:
    """Return the species that might still change, given those of which there are molecules."""
    while True:
        live = [r for r in network.reactions if r.rate and set(r.reactants) <= present]
        made = {species for r in live for species in r.products}
        if made <= present:
            break
        present = present | made
    return {
        species
        for r in live
        for species in (*r.reactants, *r.products)
        if r.delay or r.reactants.get(species) != r.products.get(species)
    }


def refuse_delay(reactions: Iterable[Reaction], method: str) -> None:
    """Raise if a reaction has a delay, which ``method`` cannot represent."""
    for reaction in reactions:
        if reaction.delay:
            raise ValueError(
                f"{method} cannot represent a delayed reaction, got '{reaction}'. "
                "Simulate the network with sample, moments or regularity instead."
            )
