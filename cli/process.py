"""Settings of the whole process that make a run faster. The Python interface leaves them alone."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from ..steps.start_up import loading

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def tune() -> None:
    # The partitions are the parallelism. Idle linear-algebra threads would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Laying out the PDF makes millions of objects, which the collector would scan repeatedly.
    gc.set_threshold(200_000, 20, 100)
    atexit.register(gc.freeze)
    # A thread that returns from NumPy should not wait 5 ms behind one that runs plain Python.
    sys.setswitchinterval(0.001)
    # glibc would hand every large array back to the system, and fault it in again.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)
        # Each step's thread, and Arrow, would keep what they had freed for themselves alone.
        mallopt(_M_ARENA_MAX, len(os.sched_getaffinity(0)))
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


@contextmanager
def two_processes() -> Iterator[None]:
    """Start the second process, and load the steps in both at once."""
    from ..steps import second_process

    with second_process.running(_set_up_second_process):
        with loading():
            import_module("..steps.pipeline", __package__)
            import_module("pandera.pandas")
        yield


def _set_up_second_process() -> None:
    tune()
    import_module("..steps.pipeline", __package__)
    import_module("scipy.optimize")
