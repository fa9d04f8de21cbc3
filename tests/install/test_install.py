"""The package as a stranger gets it: in a clean environment, away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CHAPTER = ROOT / "book/01_circuit.ipynb"  # the site's download is this file, byte for byte
# Runs a notebook with nothing but the package's own dependencies, then moves every slider.
READER = """
import json, sys
import ipywidgets
from IPython.core.interactiveshell import InteractiveShell

widgets = []
ipywidgets.Widget.on_widget_constructed(widgets.append)
shell = InteractiveShell.instance()
for cell in json.load(open(sys.argv[1], encoding="utf-8"))["cells"]:
    if cell["cell_type"] == "code":
        shell.run_cell("".join(cell["source"])).raise_error()
boxes = [widget for widget in widgets if isinstance(widget, ipywidgets.VBox)]
assert boxes, "no explorer was displayed"
for box in boxes:
    *sliders, image, problem = box.children
    for slider in sliders:
        before = image.value
        slider.index = 0 if slider.index else 1
        assert image.value not in ("", before), problem.value

import selfrep
assert selfrep.__file__.startswith(sys.prefix)
assert "class Cell" in selfrep.explorers.live_gene().data
"""


def run(*command, cwd, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "NUMBA"))}
    environment |= {"MPLBACKEND": "agg", **variables}
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, with_pip=True)
    return folder / "bin/python"


@pytest.fixture(scope="module", params=["wheel", "git"])
def package(request, python, tmp_path_factory):
    """Install the package by one route, and return its folder."""
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT, cwd=folder)
        (source,) = folder.glob("*.whl")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git repository")
    pip = [python, "-m", "pip"]
    run(
        *pip,
        "install",
        "--no-compile",
        "--constraint",
        ROOT / ".ci/constraints.txt",
        source,
        cwd=folder,
    )
    yield next(python.parents[1].glob("lib/*/site-packages/selfrep"))
    run(*pip, "uninstall", "--yes", "selfrep", cwd=folder)


@pytest.fixture
def example():
    return re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]


def test_the_toolchain_stays_out(python, package, tmp_path):
    listed = json.loads(run(python, "-m", "pip", "list", "--format=json", cwd=tmp_path))
    names = {entry["name"].lower().replace("_", "-") for entry in listed}
    assert "selfrep" in names
    assert not names & {"jupyter-book", "jupyterlab", "sphinx", "myst-nb", "pytest", "playwright"}
    assert not names & {"distributed", "python-libsbml", "rebop", "gillespy2"}


def test_the_readme_example_runs(python, package, example, tmp_path):
    assert run(python, "-c", example, cwd=tmp_path).strip()


def test_a_downloaded_chapter_runs_with_its_explorer(python, package, tmp_path):
    shutil.copy(CHAPTER, tmp_path)
    assert "Traceback" not in run(python, "-c", READER, CHAPTER.name, cwd=tmp_path)


@pytest.mark.parametrize("package", ["wheel"], indirect=True)
def test_it_runs_with_nowhere_to_write(python, package, example, tmp_path):
    copy = tmp_path / "selfrep"  # comes first on the path of `python -c`
    shutil.copytree(package, copy, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not bind root, but nobody can make a folder where a file has its name.
    for folder in [copy, *(path for path in copy.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    before, home = set(copy.rglob("*")), str(copy / "__pycache__")
    script = f"{example}\nimport selfrep; print(selfrep.__file__)"
    assert str(copy) in run(python, "-c", script, cwd=tmp_path, HOME=home, XDG_CACHE_HOME=home)
    assert set(copy.rglob("*")) == before
