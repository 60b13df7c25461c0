"""Living within a limit on address space, such as `ulimit -v` or a batch system sets."""

import ctypes
import platform

_M_ARENA_MAX = -8


def fit_address_space() -> None:
    """Glibc reserves 64 MiB for each thread's heap, so Polars' threads alone would pass 1 GiB. One heap serves all."""
    if platform.system() == "Linux":
        import resource

        limited = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
        if limited and platform.libc_ver()[0] == "glibc":
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
