"""From a jump process to the time derivative of any cumulant.

A cumulant is a derivative of C(θ) = ln ⟨exp θ·x⟩ at θ = 0. The master equation gives

    ∂C/∂t = Σ over reactions of (exp θ·jump − 1) ⟨propensity⟩_θ,

where ⟨ ⟩_θ weights each state by exp θ·x. That average is a polynomial in the derivatives of C,
and differentiating it just raises their indices. Leibniz's rule does the rest.
"""

import itertools
import math

import sympy
from sympy import Expr, Symbol

from ._process import K, Process

Index = tuple[int, ...]  # how many times each variable appears in a cumulant


class Algebra:
    """The cumulants of one process, and the rules for differentiating them."""

    def __init__(self, process: Process, infinite: bool) -> None:
        self.process, self.infinite = process, infinite
        self.size = len(process.names)
        self.indices: dict[Symbol, Index] = {}
        self._terms = [sympy.Poly(a, *process.variables).terms() for a, _ in process.events]
        self._averages: dict[tuple[Index, Index], Expr] = {}
        self._weights: dict[Index, list[tuple[Index, Expr]]] = {}

    def up_to(self, order: int) -> list[Index]:
        """Return the independent cumulants, lowest order first."""
        every = (
            tuple(map(chosen.count, range(self.size)))
            for k in range(1, order + 1)
            for chosen in itertools.combinations_with_replacement(range(self.size), k)
        )
        return [index for index in every if index[0] < 2 or not self.process.binary]

    def cumulant(self, index: Index) -> Expr:
        """Return a cumulant's symbol, or its value in terms of others if g appears twice."""
        if self.process.binary and index[0] > 1:
            G = self.cumulant(self._unit(0))  # g² = g, so its variance is G − G² at every θ
            return self._differentiate(G - G**2, (index[0] - 2, *index[1:]))
        names = [name for name, k in zip(self.process.names, index, strict=True) for _ in range(k)]
        if len(names) == 1:
            symbol = Symbol(names[0] + ("" if self.process.scaled else "avg"))  # prints as ⟨ ⟩
        else:
            symbol = Symbol(("Delta_" if len(names) == 2 else "K_") + ",".join(names))
        if self.indices.setdefault(symbol, index) != index:
            raise ValueError(f"species must have names that stay distinct in {symbol}")
        return symbol

    def slope(self, index: Index) -> Expr:
        """Return the time derivative of a cumulant."""
        terms = []
        for taken in itertools.product(*(range(k + 1) for k in index)):
            left = tuple(k - j for k, j in zip(index, taken, strict=True))
            ways = math.prod(map(math.comb, index, taken))
            for power, weight in self._jump_moment(taken) if any(taken) else ():
                terms.append(ways * weight * self._average(power, left))
        return sympy.expand(sympy.Add(*terms))

    def _jump_moment(self, taken: Index) -> list[tuple[Index, Expr]]:
        """Return the terms of Σ propensity × jump^taken, as a polynomial in the variables."""
        if taken not in self._weights:
            self._weights[taken] = []
            for terms, (_, jump) in zip(self._terms, self.process.events, strict=True):
                size = sympy.prod(step**k for step, k in zip(jump, taken, strict=True))
                for power, coefficient in terms:
                    weight = sympy.factor(size * coefficient)
                    if weight := weight.subs(K, sympy.oo) if self.infinite else weight:
                        self._weights[taken].append((power, sympy.expand(weight)))
        return self._weights[taken]

    def _average(self, power: Index, times: Index) -> Expr:
        """Return a derivative of ⟨x^power⟩_θ, from ⟨x f⟩_θ = (∂C/∂θ + ∂/∂θ) ⟨f⟩_θ."""
        if (power, times) not in self._averages:
            value = sympy.Integer(1)
            for axis, k in enumerate(power):
                unit = self._unit(axis)
                for _ in range(k):
                    value = sympy.expand(
                        self.cumulant(unit) * value + self._differentiate(value, unit)
                    )
            self._averages[power, times] = self._differentiate(value, times)
        return self._averages[power, times]

    def _differentiate(self, value: Expr, times: Index) -> Expr:
        for axis, k in enumerate(times):
            for _ in range(k):
                chain = (value.diff(c) * self._raised(c, axis) for c in value.free_symbols)
                value = sympy.expand(sympy.Add(*chain))
        return value

    def _raised(self, symbol: Symbol, axis: int) -> Expr:
        return self.cumulant(tuple(k + (j == axis) for j, k in enumerate(self.indices[symbol])))

    def _unit(self, axis: int) -> Index:
        return tuple(int(j == axis) for j in range(self.size))
