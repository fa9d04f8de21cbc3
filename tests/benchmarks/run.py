"""Measure speed, memory and latency, and print the tables of the benchmark appendix.

Run it with `make bench`, on an otherwise idle Linux or macOS machine.
"""

import _thread
import math
import signal
import statistics
import subprocess
import sys
import threading
import time
from dataclasses import replace
from importlib.metadata import version

from llvmlite import binding

import selfrep as sr

ROUNDS = 7
GENE = sr.Gene(rho=1, Lambda=100, delta=1)
LIMIT = replace(GENE, threshold=math.inf)
IN_A_NEW_PROCESS = """
import math, resource, time, selfrep as sr
gene = sr.Gene(rho=1, Lambda=100, delta=1)
limit = sr.Gene(rho=1, Lambda=100, delta=1, threshold=math.inf)
{}
print(time.time())
try:  # on Linux, ru_maxrss would report the parent's peak if that were higher
    print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
except OSError:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def seconds(function, *arguments):
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def moments(gene, threads):
    return lambda duration: sr.moments(gene, duration=duration, seed=1, threads=threads).duration


def regularity(threads):
    def run(intervals):
        result = sr.regularity(GENE, intervals=intervals, seed=1, threads=threads)
        return result.intervals * result.period

    return run


def sample(duration):
    sr.sample(GENE.network, times=[0, duration], seed=1, threads=1)
    return duration


def speeds():
    """Simulated time for each second. Rounds interleave, so that a drift falls on all alike."""
    import peers

    cases = {
        "rebop, dense": (peers.rebop_runner(GENE.network, sparse=False), 1e4),
        "rebop, sparse": (peers.rebop_runner(GENE.network, sparse=True), 1e4),
        "GillesPy2, C++ solver": (peers.gillespy2_runner(GENE.network), 3e3),
        "`sample`, one core": (sample, 2e4),
        "`moments`, one core": (moments(GENE, 1), 4e5),
        "`moments`, two cores": (moments(GENE, 2), 4e5),
        "`regularity`, one core": (regularity(1), 64_000),
        "`regularity`, two cores": (regularity(2), 64_000),
        "`regularity`, 4000 intervals, one core": (regularity(1), 4000),
        "`regularity`, 4000 intervals, two cores": (regularity(2), 4000),
        "`moments`, infinite volume, one core": (moments(LIMIT, 1), 1e7),
    }
    for run, _ in cases.values():
        run(100)
    rates = {name: [] for name in cases}
    for _ in range(ROUNDS):
        for name, (run, size) in cases.items():
            elapsed, simulated = seconds(run, size)
            rates[name].append(simulated / elapsed)
    return rates


def ratio(rates, base):
    ratios = [a / b for a, b in zip(rates, base, strict=True)]
    middle, low, high = statistics.median(ratios), min(ratios), max(ratios)
    digits = 0 if middle > 100 else 1 if middle > 3 else 2
    return f"{middle:.{digits}f} | {low:.{digits}f} to {high:.{digits}f}"


def in_a_new_process(call):
    """Return the seconds from launch to result, and the peak memory."""
    command, launched = [sys.executable, "-c", IN_A_NEW_PROCESS.format(call)], time.time()
    finished, peak = subprocess.run(command, check=True, capture_output=True).stdout.split()
    return float(finished) - launched, int(peak)


def interrupt_delay(call):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    threading.Timer(1, _thread.interrupt_main).start()
    start = time.perf_counter()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - start - 1
    raise RuntimeError("the call ended before it was interrupted")


def main():
    libraries = ", ".join(f"{n} {version(n)}" for n in ("numba", "rebop", "gillespy2"))
    print(f"{binding.get_host_cpu_name()}; {libraries}\n")
    rates = speeds()
    base = max(rates["rebop, dense"], rates["rebop, sparse"], key=statistics.median)
    print("| Path | Against rebop | Range |\n| :-- | --: | --: |")
    for name, values in rates.items():
        print(f"| {name} | {ratio(values, base)} |")
    print("\n| Path | Two cores against one | Range |\n| :-- | --: | --: |")
    for name in ("`moments`", "`regularity`", "`regularity`, 4000 intervals"):
        print(f"| {name} | {ratio(rates[name + ', two cores'], rates[name + ', one core'])} |")

    print("\n| Call | Peak memory, ten times longer | First result (s) |\n| :-- | --: | --: |")
    for call, size in {
        "sr.moments(gene, duration={})": 100_000,
        "sr.regularity(gene, intervals={})": 4000,
        "sr.regularity(limit, intervals={})": 1_000_000,
        "sr.sample(gene.network, times=[{}])": 2000,
    }.items():
        in_a_new_process(call.format(100))  # fill the compile cache
        start = statistics.median(in_a_new_process(call.format(100))[0] for _ in range(5))
        short, long = (in_a_new_process(call.format(n))[1] for n in (size, 10 * size))
        growth = long / short
        print(f"| `{call.format(size)}` | {growth:.3f} | {start:.2f} |")

    long_calls = [
        lambda: sr.moments(GENE, duration=1e8),
        lambda: sr.regularity(GENE, intervals=10**6, threads=1),
        lambda: sr.moments(LIMIT, duration=1e9),
        lambda: sr.sample(GENE.network, times=[1e6], runs=2),
        lambda: sr.sweep(sr.moments, GENE, {"rho": [1, 2, 3]}, duration=1e8, progress=False),
    ]
    print(f"\nLongest wait after an interrupt: {max(map(interrupt_delay, long_calls)):.2f} s")
    box = [(r, L, d) for r in (1e-3, 0.1, 10, 1e3) for L in (1, 100, 1000) for d in (0.1, 1, 10)]
    sr.steady_state(GENE, "conditional")
    slowest = max(seconds(sr.steady_state, sr.Gene(*point), "conditional")[0] for point in box)
    print(f"Slowest of {len(box)} conditional steady states: {1000 * slowest:.0f} ms")


if __name__ == "__main__":
    main()
