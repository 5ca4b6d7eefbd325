"""Settings of the whole process that make a run faster.

Only the command line applies them. The Python interface leaves its caller's process alone.
"""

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
    """Set this process's threading, garbage collection and memory allocation for a fast run."""
    # Partitions already run in parallel, and idle linear-algebra threads would compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Laying out the PDF makes millions of objects, which the collector would scan repeatedly.
    gc.set_threshold(200_000, 20, 100)
    atexit.register(gc.freeze)
    # A thread that returns from NumPy should not wait 5 ms behind one that runs plain Python.
    sys.setswitchinterval(0.001)
    # By default glibc gives each large array's memory back to the system, and must then fetch it
    # again page by page.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)
        # By default each step's thread, and Arrow, keep the memory that they free for their own
        # use. These two settings make them share it.
        mallopt(_M_ARENA_MAX, len(os.sched_getaffinity(0)))
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


@contextmanager
def two_processes() -> Iterator[None]:
    """Keep a second process, for the backtest and the report, running within the block.

    Both processes import the run's steps at the same time, before the block begins.
    """
    from ..steps import second_process

    with second_process.running(_set_up_second_process):
        with loading():
            import_module("..steps.pipeline", __package__)
            import_module("pandera.pandas")
        yield


def _set_up_second_process() -> None:
    """Tune the second process for speed, and import the libraries that its work needs."""
    tune()
    import_module("..steps.pipeline", __package__)
    import_module("scipy.optimize")
