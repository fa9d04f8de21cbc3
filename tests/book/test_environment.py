"""Conda, make and pyproject.toml describe one environment."""

import re
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]


def test_conda_installs_what_make_does():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python, *others = conda
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    assert others == ["make", "pip"]  # a library listed here could drift from pyproject.toml
    extras = ",".join(sorted(set(EXTRAS) - {"bench"}))
    assert pip["pip"] == ["--constraint .ci/constraints.txt", f"--editable .[{extras}]"]
    assert f'".[{extras}]"' in (ROOT / "Makefile").read_text()


def test_every_requirement_has_a_tested_version_that_meets_it():
    lines = (ROOT / ".ci/constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)
    tested = {canonicalize_name(line.split("==")[0]): line.split("==")[1] for line in lines}
    for wanted in map(Requirement, sum(EXTRAS.values(), PROJECT["dependencies"])):
        assert tested[canonicalize_name(wanted.name)] in wanted.specifier
