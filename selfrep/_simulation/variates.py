"""Random numbers made of integer and floating-point arithmetic alone, so that they vectorise.

The generator is Blackman and Vigna's xoshiro256+. Each replica has its own 256-bit state.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy import uint64
from numpy.typing import NDArray

from .jit import inline

Streams = NDArray[np.uint64]  # one row of four words for each replica
State = tuple[Any, Any, Any, Any]

_ONE = uint64(0x3FF0000000000000)  # the bits of 1.0
_ROOT_HALF = uint64(0x3FE6A09E667F3BCD)  # of √½
_TWO_52 = uint64(0x4330000000000000)  # and of 2**52
_MANTISSA = uint64(2**52 - 1)
_LN2 = math.log(2)


def streams(generator: np.random.Generator, count: int) -> Streams:
    """Draw independent states. The first rows are the same whatever the count."""
    return generator.integers(1, 2**64, size=(count, 4), dtype=uint64)


def _bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


def _as_float(_: Any, bits: Any) -> Any:
    return types.float64(types.uint64), _bitcast


def _as_bits(_: Any, number: Any) -> Any:
    return types.uint64(types.float64), _bitcast


as_float: Any = intrinsic(_as_float)
as_bits: Any = intrinsic(_as_bits)


@inline
def next_word(state: State) -> tuple[Any, State]:
    """Return 64 random bits and the next state."""
    a, b, c, d = state
    word, shifted = a + d, b << uint64(17)
    c ^= a
    d ^= b
    return word, (a ^ d, b ^ c, c ^ shifted, (d << uint64(45)) | (d >> uint64(19)))


@inline
def uniform(state: State) -> tuple[float, State]:
    """Return a number strictly between 0 and 1, from the word's 52 best bits."""
    word, state = next_word(state)
    return as_float((word >> uint64(12)) | _ONE) - (1 - 2.0**-53), state


@inline
def log(x: float) -> float:
    """Return the logarithm of a positive normal number, to a few units in the last place."""
    # Split x into 2**k × f with √½ ≤ f < √2. AVX2 cannot convert 64-bit integers, so k is
    # read as a float by planting it in the mantissa of 2**52.
    bits = as_bits(x) + (_ONE - _ROOT_HALF)
    k = as_float((bits >> uint64(52)) | _TWO_52) - (2.0**52 + 1023)
    f = as_float((bits & _MANTISSA) + _ROOT_HALF)
    # ln f = 2 atanh s = 2 (s + s³/3 + s⁵/5 + ...), and s² < 0.03.
    s = (f - 1) / (f + 1)
    z = s * s
    w = z * z
    even = 2 + w * (2 / 5 + w * (2 / 9 + w * (2 / 13 + w * (2 / 17))))
    odd = 2 / 3 + w * (2 / 7 + w * (2 / 11 + w * (2 / 15 + w * (2 / 19))))
    return k * _LN2 + s * (even + z * odd)


@inline
def exponential(state: State) -> tuple[float, State]:
    """Return a positive exponential number of mean 1."""
    u, state = uniform(state)
    return -log(u), state
