"""Processes that share a cache of kernels compile each kernel once."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.compiler_lock import global_compiler_lock


def take_turns(dispatcher: Any) -> None:
    """The first process to want the kernel compiles it. The others wait, and then find it in the cache.

    Locks are taken from caller to callee, as numba compiles, so no two processes wait for each other.
    """
    compile_or_load, function = dispatcher.compile, dispatcher.py_func
    lock = Path(dispatcher.stats.cache_path, f"{function.__module__}.{function.__name__}.lock")

    def in_turn(signature: object) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            if not dispatcher.is_compiling:
                stack.enter_context(_held(lock))
            return compile_or_load(signature)

    dispatcher.compile = in_turn


@contextmanager
def _held(lock: Path) -> Iterator[None]:
    """Where there is no locking, each process compiles for itself."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                fcntl.flock(stack.enter_context(lock.open("a")), fcntl.LOCK_EX)
        yield
