"""Handouts hide the solutions, and their self-checks tell a solution from none."""

import re
from pathlib import Path

import handouts
import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import pytest

BOOK = Path(__file__).parents[2] / "book"
CHAPTERS = {path.name: nbformat.read(path, 4) for path in sorted(BOOK.glob("[0-9]*.ipynb"))}


def code(cells, tag):
    tagged = [c for c in cells if c.cell_type == "code" and tag in c.metadata.get("tags", ())]
    return "\n".join(cell.source for cell in tagged)


def exercises(notebook):
    """Return the cells of each exercise, by label."""
    found, cells = {}, []
    for cell in notebook.cells:
        if label := re.search(r"\{exercise\}.*\n:label: (\S+)", cell.source):
            cells = found[label[1]] = []
        cells.append(cell)
    return found


CODED = [
    pytest.param(name, label, id=label)
    for name, chapter in CHAPTERS.items()
    for label, cells in exercises(chapter).items()
    if " · code," in cells[0].source or code(cells, "check")
]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    paths = handouts.write_handouts(BOOK, tmp_path_factory.mktemp("handouts"))
    return {path.name: nbformat.read(path, 4) for path in paths}


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_solution_leaks(name, written):
    text = "\n".join(cell.source for cell in written[name].cells)
    assert "{solution}" not in text and "# Solution" not in text
    for label, cells in exercises(CHAPTERS[name]).items():
        kept = exercises(written[name])[label]
        assert kept[0].source.startswith(cells[0].source.splitlines()[0])
        for cell in kept[1:]:
            assert cell.metadata.get("tags") in (["starter"], ["check"]), f"{label}: {cell.source}"
        if solution := code(cells, "solution"):
            assert "assert" in solution, f"the solution of {label} must assert its answer"
            assert solution.split("\n", 1)[1] not in text


@pytest.mark.parametrize("name", CHAPTERS)
def test_links_lead_to_other_handouts(name, written):
    text = "\n".join(cell.source for cell in written[name].cells if cell.cell_type == "markdown")
    assert set(re.findall(r"\]\(([\w-]+\.(?:md|ipynb))", text)) <= set(written)


@pytest.mark.parametrize(("name", "label"), CODED)
def test_the_check_fails_without_the_solution_and_passes_with_it(name, label, written, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    plt.switch_backend("agg")
    given, scope = exercises(written[name])[label], {"__name__": "__main__"}
    with mpl.rc_context():
        exec(code(written[name].cells, "setup"), scope)
        exec(code(given, "starter"), scope)
        with pytest.raises(AssertionError):
            exec(code(given, "check"), scope)
        exec(code(exercises(CHAPTERS[name])[label], "solution"), scope)
        exec(code(given, "check"), scope)


def test_the_chapters_cannot_be_overwritten(tmp_path):
    with pytest.raises(ValueError, match="overwrite"):
        handouts.write_handouts(tmp_path, tmp_path / ".")
