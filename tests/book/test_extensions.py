"""The book's Sphinx extensions, on a book of two pages."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import book_site
import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from sphinx.errors import ConfigError

ROOT = Path(__file__).parents[2]
REPOSITORY = "https://github.com/OWNER/NAME"
OTHER = """# Other

$$
x = 1
$$ (eq-one)

```{eval-rst}
.. autofunction:: selfrep.plots.pm
```

```{bibliography}
:all:
```
"""
CELLS = [
    new_markdown_cell(
        "# Page\n\n[equation](other.md#eq-one), [function](other.md#selfrep.plots.pm), "
        "[paper](other.md#wang2012), [nothing](other.md#absent)"
    ),
    new_code_cell("import matplotlib.pyplot as plt\nplt.plot([0, 1])\nplt.show()"),
    new_markdown_cell(":::{figure}\n:label: fig-a\n:alt: A line.\n\nUp {eval}`str(6 * 7)`.\n:::"),
    new_markdown_cell(":::{figure}\n:alt: Nothing.\n\nAn orphan.\n:::"),
    new_markdown_cell(":::{exercise} Add\n:label: ex-a\n\nAdd.\n:::"),
    new_code_cell("total = 1 + 1", metadata={"tags": ["solution"]}),
    new_markdown_cell(":::{solution} ex-a\n:class: dropdown\n\nTwo.\n:::"),
    new_code_cell("assert total == 2", metadata={"tags": ["check"]}),
    new_code_cell(
        "from selfrep.explorers import Slider, explore\n"
        "explore(lambda figure, x: 1 / x, 'Broken.', x=Slider('x', [0, 1, 2]))"
    ),
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    for folder in ("book/_tools", "book/_static"):
        shutil.copytree(ROOT / folder, root / folder)
    for name in ("_config.yml", "book/references.bib"):
        shutil.copy(ROOT / name, root / name)
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/page\nchapters: [file: book/other]")
    (root / "book/other.md").write_text(OTHER)
    kernel = {"name": "python3", "display_name": "Python 3"}
    notebook = new_notebook(cells=CELLS, metadata={"kernelspec": kernel})
    nbformat.write(notebook, root / "book/page.ipynb")
    command = "from jupyter_book.cli.main import main; main()"
    result = subprocess.run(
        [sys.executable, "-c", command, "build", root, "--warningiserror", "--keep-going"],
        env={**os.environ, "BOOK_REPOSITORY": REPOSITORY},
        capture_output=True,
        text=True,
    )
    pages = [(root / f"_build/html/book/{name}.html").read_text() for name in ("page", "other")]
    return result, *(BeautifulSoup(page, "html.parser") for page in pages)


def test_a_caption_adopts_the_picture_above(built):
    figure = built[1].select_one("figure#fig-a")
    assert figure.img["alt"] == "A line."
    assert "Figure 1" in figure.text and "Up 42." in figure.text


def test_solution_code_is_folded_and_comes_after_the_check(built):
    solution = built[1].select_one("div.solution.dropdown")
    assert "total = 1 + 1" in solution.text
    assert "tag_check" in solution.find_previous_sibling()["class"]


@pytest.mark.parametrize(
    ("link", "target"), [("equation", "x = 1"), ("function", "pm("), ("paper", "Lefranc")]
)
def test_plain_links_reach_their_targets(built, link, target):
    _, page, other = built
    name, anchor = page.article.find("a", string=link)["href"].split("#")
    assert name == "other.html"
    assert target in other.find(id=anchor).text


def test_mistakes_fail_the_build(built):
    assert built[0].returncode != 0
    for words in ("absent", "a caption needs", "ZeroDivisionError"):
        assert words in built[0].stderr
    assert built[0].stderr.count("WARNING") == 4  # a failed cell gives two


def test_one_setting_turns_on_binder_and_colab(built):
    links = " ".join(link["href"] for link in built[1].select("a[href]"))
    assert "mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/book/page.ipynb" in links
    assert "colab.research.google.com/github/OWNER/NAME/blob/main/book/page.ipynb" in links
    assert f"%pip install git+{REPOSITORY}" in built[1].text.replace("\xa0", " ")


def test_without_a_repository_there_are_no_buttons():
    assert book_site.launch_options("", "main")["launch_buttons"] == {}
    with pytest.raises(ConfigError, match="repository.url"):
        book_site.launch_options("OWNER/NAME", "main")
