"""Simulation against the values of a separate implementation."""

import csv
import functools
import math

import pytest
from support import REFERENCE, assert_agrees, reference_file

import selfrep as sr

FILE = REFERENCE / "values.csv"
ROWS = csv.DictReader(FILE.read_text().splitlines()) if FILE.exists() else []
SIMULATED = [row for row in ROWS if row["method"] == "simulation"]


@functools.cache
def measure(gene, spikes):
    finite = math.isfinite(gene.threshold)
    if spikes:
        intervals = 16_000 if finite else round(2e5 / (1 + gene.rho / 10))
        return sr.regularity(gene, intervals=intervals, seed=1)
    return sr.moments(gene, rtol=(4e-3 if finite else 1e-3) / math.sqrt(1 + gene.rho / 3), seed=1)


@pytest.mark.parametrize("row", SIMULATED or [None], ids=lambda r: r and "-".join(r.values()))
def test_a_simulated_row_is_met_within_combined_errors(row):
    reference_file(FILE.name)
    names = ("rho", "Lambda", "delta", "threshold", "protein_per_mrna")
    quantity, gene = row["quantity"], sr.Gene(*(float(row[name]) for name in names))
    result = measure(gene, quantity in ("fano", "chi"))
    error = math.hypot(getattr(result.stderr, quantity), float(row["stderr"]))
    assert_agrees(getattr(result, quantity), float(row["value"]), error)
