"""The ledger's rules. The notebook's own last cell, run by nbval, guards the verdicts."""

import ast
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

NOTEBOOK = nbformat.read(Path(__file__).parents[2] / "book" / "ledger.ipynb", 4)
CELLS = [cell.source for cell in NOTEBOOK.cells if cell.cell_type == "code"]


@pytest.fixture
def rules():
    names = {}
    exec(CELLS[0], names)
    return SimpleNamespace(**names)


def test_agreement_allows_the_tolerance_and_three_errors(rules):
    assert rules.near("", rules.Number(1.125, 0.01), 1, rules.SAME)[0]
    assert not rules.near("", rules.Number(1.135, 0.01), 1, rules.SAME)[0]
    assert not rules.near("", 0.89, 1, rules.SAME)[0]
    assert [rules.of_order("", x, 1)[0] for x in (0.3, 0.4, 2.9, 3.1)] == [False, True, True, False]


def test_inequality_must_hold_by_three_errors(rules):
    bound = rules.Number(1, 0.04)
    assert rules.above("", rules.Number(1.16, 0.03), bound)[0]
    assert not rules.above("", rules.Number(1.14, 0.03), bound)[0]
    assert rules.below("", rules.Number(0.84, 0.03), bound)[0]
    assert not rules.below("", rules.Number(0.86, 0.03), bound)[0]


def test_verdict_follows_from_the_checks(rules):
    good, bad = (True, ""), (False, "")
    found = [rules.verdict(checks) for checks in ([good, good], [good, bad], [bad, bad])]
    assert found == ["reproduced", "holds in part", "differs"]


def test_a_change_to_any_verdict_fails_the_last_cell():
    calls = [node for cell in CELLS for node in ast.walk(ast.parse(cell))]
    titles = [
        call.args[0].value
        for call in calls
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "claim"
    ]
    assert len(set(titles)) == len(titles) >= 25
    recorded = ast.literal_eval(ast.parse(CELLS[-1]).body[0].value)
    ledger = dict.fromkeys(titles, "reproduced") | recorded
    exec(CELLS[-1], {"ledger": ledger})
    for title in titles:
        other = "reproduced" if title in recorded else "differs"
        with pytest.raises(AssertionError, match="verdicts have changed"):
            exec(CELLS[-1], {"ledger": ledger | {title: other}})
