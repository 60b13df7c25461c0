"""Compiling solver kernels with numba, and keeping the compiled code between runs."""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
from numba.core.caching import UserProvidedCacheLocator

from extraboard.core.optim.compile_lock import take_turns

_SCALARS = {int: numba.int64, bool: numba.boolean, float: numba.float64}


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and may call the steps of its package and `labour`."""
    return _compile(function, nogil=True)


def step[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a small function that kernels call in their inner loops. It cannot create an array.

    Without numba's memory manager, passing a tuple of arrays costs no reference counting.
    """
    compiled: Any = _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    declared = [_SCALARS.get(parameter.annotation) for parameter in inspect.signature(function).parameters.values()]
    specialize = compiled.get_call_template

    def as_declared(types: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """One version for all callers. Numba would compile another for each constant and each width of integer."""
        return specialize(tuple(scalar or given for scalar, given in zip(declared, types, strict=False)), keywords)

    compiled.get_call_template = as_declared
    return cast(Function, compiled)


class _Anywhere(UserProvidedCacheLocator):  # type: ignore[misc]
    """Leaves the source's path out of the cache's, so that a moved or second installation compiles nothing."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name


def _compile[Function: Callable[..., Any]](function: Function, **options: bool) -> Function:
    general, locators = numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_DIR = str(_cache_folder(Path(inspect.getfile(function)).parent, general))
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_Anywhere.__name__}"
    try:
        compiled = numba.njit(error_model="numpy", **options)(function)
        if options.get("nogil"):
            compiled.enable_caching()
            take_turns(compiled)
    except RuntimeError:  # No folder is writable, so every run compiles.
        pass
    finally:
        numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES = general, locators
    return cast(Function, compiled)


@cache
def _cache_folder(package: Path, chosen: str) -> Path:
    """A folder named after the package's kernels, since numba does not see a change to a step in another file."""
    shared = [*sorted(Path(__file__).with_name("labour").glob("*.py")), Path(__file__)]
    sources = (path.read_bytes() for path in [*sorted(package.glob("*.py")), *shared])
    digest = hashlib.sha256(b"".join(text for text in sources if b"@kernel" in text or b"@step" in text))
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 (never raises)
    return Path(chosen or home / "extraboard") / digest.hexdigest()[:16]
