"""How the kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic

# NumPy's error model drops the test for division by zero, a branch that stops vectorisation.
# Of the fast-math options only fused multiply-add is allowed: infinities are in use.
# Kernels allocate nothing, so they can do without numba's reference counting.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:10]


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small function into each kernel that calls it."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on first use, cache it on disk, and run it without the GIL."""
    # Numba checks only the function's own file for changes, but kernels inline code from
    # their neighbours. The name is part of the cache key, so it carries a digest of them all.
    function.__qualname__ += f"_{_SOURCES}"
    try:
        return numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder is writable, so compile in every process
        return numba.njit(nogil=True, **_OPTIONS)(function)


def _select(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    return yes(types.boolean, yes, yes), emit


# select(condition, yes, no), with no branch. From Python's `yes if condition else no` LLVM
# can make a masked store, which on some processors costs more than the rest of a step.
select: Any = intrinsic(_select)


def _use_widest_vectors(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's `add` knows no attribute that has a value. A caller that inlined the
        # kernel would not inherit the width, and spilled registers should not straddle lines.
        builder.function.attributes.update(['"prefer-vector-width"="512"', "noinline"])
        builder.function.attributes.alignstack = 64
        return context.get_dummy_value()

    return types.none(), emit


# A call marks its kernel. On Intel processors with AVX-512, LLVM otherwise fills only half of
# each register. Measure before adding one: the infinite-volume kernel is slower with it.
use_widest_vectors: Any = intrinsic(_use_widest_vectors)
