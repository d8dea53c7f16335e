"""The decorators behind every kernel, and their cache.

Kernels run without numba's memory manager. So they count no references, which makes passing named tuples
of arrays free, and they cannot allocate: work arrays are made in Python and passed in.
"""

import hashlib
import os
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler import Compiler
from numba.extending import register_jitable
from platformdirs import user_cache_path

import metasched
from metasched.errors import MetaschedWarning
from metasched.evaluators.compile_clock import compile_clock

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SETTING_THE_FOLDER = threading.Lock()

# In a kernel, int() leaves a 32-bit number as it is, and each callee would be compiled for both widths.
wide = cast(Callable[[Any], int], np.int64)
# An index that cannot be negative spares the test for counting from the end.
unsigned = cast(Callable[[Any], int], np.uintp)


class _KernelCompiler(Compiler):  # type: ignore[misc]
    """Makes the routines that a kernel takes in private to it, so that LLVM drops their unused arguments.

    A tuple of arrays is passed as seven words for each array, of which a routine reads few. Should the method
    that this wraps be renamed, kernels only get slower.
    """

    def compile_extra(self, function: Any) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        optimise = getattr(library, "_optimize_final_module", lambda: None)

        def optimise_as_one() -> None:
            for part in library._final_module.functions:
                if part.linkage.name == "linkonce_odr":
                    part.linkage = "internal"
            optimise()

        library._optimize_final_module = optimise_as_one
        return super().compile_extra(function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    with _SETTING_THE_FOLDER:
        folder, users_folder = _cache_folder(), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or users_folder)
        try:
            options = {**_OPTIONS, "pipeline_class": _KernelCompiler, "cache": folder is not None}
            compiled = numba.njit(nogil=True, **options)(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    if folder is not None and hasattr(compiled, "_cache"):
        compiled._cache.save_overload = partial(_save_safely, compiled._cache.save_overload, folder)
    return cast(Function, compiled)


def _save_safely(save: Callable[..., None], folder: Path, *entry: Any) -> None:
    """Numba lets two processes pick one file name, and fails the call if the disk is full."""
    from filelock import FileLock

    with suppress(OSError), FileLock(folder / "lock", timeout=10):
        save(*entry)


class _RoutineCompiler(Compiler):  # type: ignore[misc]
    """Leaves the optimising of a routine to the kernels that take it in.

    Numba would optimise it again at every level of calls, which is a third of our compile time. Should the
    method that this replaces be renamed, compiling only gets slower.
    """

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        self.state.library._optimize_final_module = lambda: None
        return super().compile_extra(function)


_ROUTINE_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _RoutineCompiler}


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(**_ROUTINE_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A routine on a hot path, where passing the arguments would cost more than the work."""
    return cast(Function, numba.njit(forceinline=True, **_ROUTINE_OPTIONS)(function))


def formula(function: Function) -> Function:
    """A small function for both sides: Python runs it as it is, and kernels compile it."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def _kernel_sources() -> Iterator[Path]:
    here = Path(__file__).parent
    yield from sorted(here.rglob("*.py"))
    yield from sorted(here.with_name("neighborhoods").rglob("*.py"))
    for path in sorted(Path(metasched.__file__).parent.rglob("*.py")):
        if b"evaluators.compilation import" in path.read_bytes():
            yield path


@cache
def _cache_folder() -> Path | None:
    """A writable folder named after all kernel sources: numba alone misses edits to a callee's file."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in _kernel_sources())).hexdigest()[:16]
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    parents = [Path(chosen)] if chosen else []
    for parent in [*parents, Path(__file__).with_name("__pycache__"), user_cache_path("metasched")]:
        folder = parent / f"kernels-{digest}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    warnings.warn(
        "no folder is writable for compiled kernels, so every run compiles them again; "
        "set NUMBA_CACHE_DIR to a writable folder",
        MetaschedWarning,
        stacklevel=2,
    )
    return None


class _LockListener(event.Listener):  # type: ignore[misc]
    """Numba sends these events in the thread that wants the compiler."""

    def on_start(self, _: object) -> None:
        compile_clock().start()

    def on_end(self, _: object) -> None:
        compile_clock().stop()


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Numba sends this event only when the cache has missed."""

    def on_start(self, _: object) -> None:
        compile_clock().is_compiling = True

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compiler_lock", _LockListener())
event.register("numba:compile", _CompileListener())
