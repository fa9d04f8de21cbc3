import numba
import numpy as np

from selfrep._simulation import elementary

STEPS = np.arange(1, 1000) * 2.0**-53


@numba.njit
def apply(function, values):
    return np.array([function(x) for x in values])


def assert_within_four_units_in_the_last_place(function, reference, *parts):
    x = np.concatenate(parts)
    assert (np.abs(apply(function, x) - reference(x)) <= 4 * np.spacing(abs(reference(x)))).all()


def test_log():
    rng = np.random.default_rng(1)
    parts = rng.random(10**6), 10 ** rng.uniform(-300, 300, 10**5), 1 - STEPS, 0.5**0.5 + STEPS
    assert_within_four_units_in_the_last_place(elementary.log, np.log, STEPS, *parts)


def test_expm1():
    rng = np.random.default_rng(1)
    parts = rng.uniform(-50, 50, 10**6), -(10 ** rng.uniform(-300, 300, 10**5)), [0, -np.inf, 700]
    assert_within_four_units_in_the_last_place(elementary.expm1, np.expm1, *parts)
