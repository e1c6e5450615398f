"""As it is loaded, OpenBLAS maps a buffer for each thread, and tries for ever where it finds no room."""

import mmap
import os
import resource

_BUFFER = 129 << 20
_LIBRARIES = 200 << 20


def _check() -> None:
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    if all(limit == resource.RLIM_INFINITY for limit in limits):
        return
    named = os.environ.get("OMP_NUM_THREADS", "").split(",")[0]
    threads = int(named) if named.isdigit() else len(os.sched_getaffinity(0))
    try:
        mmap.mmap(-1, threads * _BUFFER + _LIBRARIES, flags=mmap.MAP_PRIVATE).close()
    except OSError:
        raise MemoryError(
            f"OpenBLAS maps {_BUFFER // 10**6} MB for each of {threads} threads, and the limit on this "
            "process (ulimit -v) leaves no room; raise it, or set OMP_NUM_THREADS lower"
        ) from None


_check()
