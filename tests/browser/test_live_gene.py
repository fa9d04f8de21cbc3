"""The welcome page's simulation: its statistics against the package, and its controls."""

import math
from importlib import resources

import numpy as np
import pytest

import selfrep as sr

SCRIPT = resources.files("selfrep.explorers").joinpath("gene.js").read_text(encoding="utf-8")
# Sixteen independent cells, from a seeded generator (mulberry32), give means and their errors.
MEASURE = """([gene, low, high]) => {
  let state = 1;
  const random = () => {
    let t = (state = (state + 0x6d2b79f5) | 0);
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
  return Array.from({ length: 16 }, (_, i) => {
    const cell = new Cell(gene, random).calibrate(), levels = { low: cell.low, high: cell.high };
    Object.assign(cell, { low, high });
    while (cell.spikes.length < 5000) cell.step(i % 2 ? 0.7 : Infinity);
    return { ...cell.regularity(), ...levels, G: cell.sums.g / cell.sums.T };
  });
}"""
PICTURES = "[...document.querySelectorAll('canvas')].map((canvas) => canvas.toDataURL())"


@pytest.mark.parametrize(
    "given",
    [
        {"rho": 1, "Lambda": 100, "delta": 1},
        {"rho": 0.05, "Lambda": 1000, "delta": 0.1},
        {"rho": 10, "Lambda": 10, "delta": 5},
        {"rho": 1, "Lambda": 100, "delta": 1, "duty": 0.05},
    ],
    ids=str,
)
def test_statistics_match_the_package(page, given):
    gene = sr.Gene(**given, threshold=math.inf)
    spikes = sr.regularity(gene, intervals=100_000, seed=1)
    means = sr.moments(gene, rtol=1e-3, seed=1)
    page.add_script_tag(content=SCRIPT)
    cells = page.evaluate(MEASURE, [given, spikes.low, spikes.high])
    expected = {
        "fano": (spikes.fano, spikes.stderr.fano),
        "period": (spikes.period * gene.cutoff, spikes.stderr.period * gene.cutoff),
        "G": (means.G, means.stderr.G),
        "low": (means.P, means.stderr.P),
        "high": (means.P + 0.25 * math.sqrt(means.cov_PP), 2 * means.stderr.P),
    }
    for name, (value, error) in expected.items():
        found = np.array([cell[name] for cell in cells])
        assert abs(found.mean() - value) < 4 * math.hypot(error, found.std(ddof=1) / 4), name
    spread = np.std([cell["fano"] for cell in cells], ddof=1)
    assert spread / np.mean([cell["stderr"] for cell in cells]) == pytest.approx(1, abs=0.6)


@pytest.mark.parametrize(("Lambda", "delta"), [(100, 1), (1000, 0.1), (16, 1), (17, 1), (1, 10)])
def test_hopf_window_matches_the_package(page, Lambda, delta):
    page.add_script_tag(content=SCRIPT)
    window = sr.hopf.window(eta=(1 + delta) ** 2 / delta, Lambda=Lambda)
    assert page.evaluate(f"hopfWindow({Lambda}, {delta})") == pytest.approx(window)


def test_every_control_acts_even_at_its_extremes(page):
    page.set_content(sr.explorers.live_gene().data)
    for slider, ends in zip(
        page.get_by_role("slider").all(),
        [("0.01", "100"), ("1", "1000"), ("0.1", "10")],
        strict=True,
    ):
        for key, text in zip(("Home", "End"), ends, strict=True):
            slider.fill("0.5")
            before = page.evaluate(PICTURES)
            slider.press(key)
            assert slider.locator("xpath=../output").text_content() == text
            assert all(a != b for a, b in zip(before, page.evaluate(PICTURES), strict=True))
            assert 0 < float(page.locator(".fano").text_content().split()[2]) < 3
    page.get_by_role("switch").press("Space")
    assert 0 < page.evaluate("document.querySelector('selfrep-live-gene').cell.duty") < 1


@pytest.mark.parametrize("motion", ["reduce", "no-preference"])
def test_it_pauses_and_respects_reduced_motion(page, motion):
    def moving():
        before = page.evaluate(PICTURES)
        page.clock.run_for(200)
        return page.evaluate(PICTURES) != before

    page.emulate_media(reduced_motion=motion)
    page.clock.install()
    page.set_content(sr.explorers.live_gene().data)
    assert moving() == (motion != "reduce")
    page.get_by_role("button").press("Enter")
    assert moving() == (motion == "reduce")
