"""Remove from notebooks whatever running them has stored: ``clear.py NOTEBOOK...``."""

import sys

import nbformat


def clear(notebook: nbformat.NotebookNode) -> None:
    """Drop outputs, widget state and the values that JupyterLab keeps for numbers in the prose."""
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        cell.metadata.pop("user_expressions", None)
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None


if __name__ == "__main__":
    for path in sys.argv[1:] or sys.exit(__doc__):
        contents = nbformat.read(path, as_version=4)
        clear(contents)
        nbformat.write(contents, path)
