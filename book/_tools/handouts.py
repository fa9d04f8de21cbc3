"""Derive student notebooks from the chapters: ``handouts.py BOOK_FOLDER OUTPUT_FOLDER``."""

import copy
import re
import sys
from collections.abc import Collection
from pathlib import Path

import nbformat
from clear import clear

_LINK = re.compile(r"\[([^\[\]]*)\]\(([\w-]+\.(?:md|ipynb))(?:#[^)]*)?\)")


def is_solution(cell: nbformat.NotebookNode) -> bool:
    """Tell whether a cell holds a solution's code or its text."""
    return (
        "solution" in cell.metadata.get("tags", ()) or "{solution}" in cell.source
    )


def handout(
    chapter: nbformat.NotebookNode, pages: Collection[str]
) -> nbformat.NotebookNode:
    """Return a chapter without its solutions, linking only to the given pages."""
    result = copy.deepcopy(chapter)
    clear(result)
    result.cells = [cell for cell in result.cells if not is_solution(cell)]
    for cell in result.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK.sub(
                lambda link: link[0 if link[2] in pages else 1], cell.source
            )
    return result


def write_handouts(book: Path, folder: Path) -> list[Path]:
    """Write a handout for each numbered chapter, and return their paths."""
    chapters = sorted(book.glob("[0-9]*.ipynb"))
    names = [path.name for path in chapters]
    if folder.resolve() == book.resolve():
        raise ValueError(f"the handouts would overwrite the chapters in {book}")
    folder.mkdir(parents=True, exist_ok=True)
    for path in chapters:
        nbformat.write(
            handout(nbformat.read(path, as_version=4), names), folder / path.name
        )
    return [folder / name for name in names]


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print(*write_handouts(*map(Path, sys.argv[1:])), sep="\n")
