"""Compiling functions with numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds, but no reordering of sums: a result must not depend on its vector lane.
# Kernels allocate nothing, so they need no reference counts, which threads would contend for.
_OPTIONS = {"_nrt": False, "nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}}


def _with_quick_cache(compiled: Any, function: Callable[..., Any]) -> None:
    """The one use of numba's private parts. It may fail in any way with another version of numba.

    numba's own cache sets up its whole compiler before it loads a kernel, in a third of a second.
    """
    from numba.core.caching import FunctionCache

    class QuickCache(FunctionCache):
        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                from numba.core.runtime import rtsys

                rtsys.initialize(context)
                return self._load_overload(signature, context)
            except (ImportError, AttributeError, TypeError, OSError):
                return super().load_overload(signature, context)

    if not hasattr(compiled, "_cache"):
        raise AttributeError("_cache")
    compiled._cache = QuickCache(function)


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls. It releases the GIL, and is cached on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable, so each run compiles afresh
        try:
            _with_quick_cache(compiled, function)
        except (ImportError, AttributeError, TypeError):
            return numba.njit(cache=True, **_OPTIONS)(function)
    return compiled


def inline(function: Function) -> Function:
    """Compile a step of a kernel into its callers, so that their loops can be vectorised."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


@contextmanager
def on_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` the first time that a kernel is not found in the cache."""

    class Listener(event.Listener):
        told = False

        def on_start(self, _: event.Event) -> None:
            if not self.told:
                self.told = True
                announce()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
