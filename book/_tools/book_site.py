"""Sphinx extension for the static site: explorers without a kernel, and the launch buttons."""

import os
import re

from docutils import nodes
from jupyter_client import KernelManager
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError


def launch_options(url: str, branch: str) -> dict[str, object]:
    """Return the theme options that a repository address turns on."""
    url = url.removesuffix("/").removesuffix(".git")
    if not url:
        return {"repository_url": "", "launch_buttons": {}}
    if not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", url):
        raise ConfigError(
            f"repository.url must be https://github.com/OWNER/NAME, got {url!r}"
        )
    return {
        "repository_url": url,
        "repository_branch": branch,
        "use_repository_button": True,
        "launch_buttons": {
            "notebook_interface": "jupyterlab",
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
        },
    }


def _configure(app: Sphinx, config: Config) -> None:
    os.environ["SELFREP_STATIC"] = (
        "1"  # the kernels inherit it, and explorers draw every frame
    )
    os.environ["SELFREP_PROGRESS"] = "0"
    if encryption := KernelManager.class_traits().get("transport_encryption"):
        encryption.default_value = (
            "auto"  # or each kernel warns that it talks in plain text
        )
    options = config.html_theme_options
    url = options.get("repository_url") or os.environ.get("BOOK_REPOSITORY", "")
    options.update(launch_options(url, options.get("repository_branch") or "main"))


def _note_colab(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Colab opens the bare notebook, so say how to get the package there."""
    url = app.config.html_theme_options["repository_url"]
    if url and str(app.env.doc2path(page)).endswith(".ipynb"):
        note = nodes.paragraph("", "On Colab, first run ", classes=["colab-note"])
        note += nodes.literal("", f"%pip install git+{url}")
        doctree.next_node(nodes.section).insert(1, note)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _configure, priority=100)
    app.connect("doctree-resolved", _note_colab)
    return {"parallel_read_safe": True}
