"""What the kernels are compiled for, and the decorators that compile them."""

import os
from collections.abc import Callable
from functools import wraps
from typing import Any, cast

import numba
from numba.core.codegen import get_host_cpu_features
from numba.extending import overload_method

from mesodpd.model.compiled import VECTOR_SETTING, Function, compiled, source_digest

# Kernels allocate nothing, so they can do without numba's reference counts.
_BARE = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_INNER = _BARE | {"no_cpython_wrapper": True, "forceinline": True}


def has_features(*names: str) -> bool:
    """Whether the processor that numba compiles for has all these instruction sets."""
    chosen = numba.config.CPU_FEATURES
    features = (get_host_cpu_features() if chosen is None else chosen).split(",")
    return all(f"+{name}" in features for name in names)


def vector_width() -> int:
    """How many 32-bit numbers the kernels work on at once: 16 with AVX-512, and otherwise 8."""
    is_wide = has_features("avx512f", "avx512bw", "avx512vl")
    return 16 if is_wide and os.environ.get(VECTOR_SETTING) != "8" else 8


LANES = vector_width()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return compiled(**_BARE)(function)


def inlined(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return cast(Function, numba.njit(**_INNER)(function))


def plug_in(method: Callable[..., Any]) -> None:
    """Let kernels call a named tuple's `method`, and any other's of that name and signature.

    A kernel is compiled once for each class that it is given, so the choice costs nothing.
    """

    source_digest(method.__module__)

    @wraps(method)
    def method_of(part: Any, *arguments: Any) -> Callable[..., Any] | None:
        return getattr(part.instance_class, method.__name__, None)

    overload_method(numba.types.BaseNamedTuple, method.__name__, jit_options=_INNER)(method_of)
