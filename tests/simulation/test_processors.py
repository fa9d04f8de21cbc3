"""The vector kernels are really vectorised, and right on processors other than this one."""

import os
import platform
import subprocess
import sys

import numba
import numpy as np
import pytest
from llvmlite import binding

from selfrep._simulation import flow_lockstep, jit, lockstep
from selfrep._simulation.observers import Watch

x86 = pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="x86 only")

AGAINST_OTHER_METHODS = """
import selfrep as sr
gene = sr.Gene(1, 10, 1, threshold=4, protein_per_mrna=2)
exact = sr.stationary_distribution(gene).moments
fast = sr.moments(gene, rtol=3e-3, seed=1)
general = sr.moments(gene.network, species="G", rtol=3e-3, seed=1)
a, b = sr.regularity(gene, seed=1), sr.regularity(gene.network, species="P", seed=1)
print((fast.G - exact.G) / fast.stderr.G, (general.mean - exact.G) / general.stderr.mean)
print((a.period - b.period) / (a.stderr.period**2 + b.stderr.period**2) ** 0.5)
limit = sr.Gene(10, 10, 1, threshold=float("inf"))
flow = sr.moments(limit, rtol=1e-3, seed=1)
print((flow.G - sr.steady_state(limit, "conditional").G) / flow.stderr.G)
"""


@x86
def test_the_lock_step_loops_are_vectorised():
    features = binding.get_host_cpu_features()
    if not features.get("avx2"):
        pytest.skip("LLVM's choice is only pinned down for AVX2 and later")
    empty = np.zeros((0, 2))
    watch = Watch(0.0, 0.0, empty, 0.0, 0.0, empty, np.zeros(0), np.zeros((0, 0, 0)))
    for kernel, last in ((lockstep._average, 0.0), (lockstep._find_spikes, watch)):
        fresh = numba.njit(**jit._OPTIONS)(kernel.py_func)  # cached code cannot be inspected
        fresh.compile(tuple(map(numba.typeof, (np.zeros(1), (1.0,) * 6, last))))
        (assembly,) = fresh.inspect_asm().values()
        assert "vdivpd" in assembly and "vdivsd" not in assembly
        assert ("zmm" if features.get("avx512f") else "ymm") in assembly
    fresh = numba.njit(**jit._OPTIONS)(flow_lockstep._average.py_func)
    fresh.compile(tuple(map(numba.typeof, (np.zeros(1), (1.0,) * 5, 0.0))))
    (assembly,) = fresh.inspect_asm().values()
    assert "vsqrtpd" in assembly and "vsqrtsd" not in assembly


@x86
def test_the_kernels_are_right_without_avx_or_fused_multiply_add(tmp_path):
    baseline = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}
    done = subprocess.run(
        [sys.executable, "-c", AGAINST_OTHER_METHODS],
        env=os.environ | baseline | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert [abs(float(z)) < 4 for z in done.stdout.split()] == [True] * 4
