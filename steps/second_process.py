"""Runs in a second process the work that would block other steps by holding Python's global lock.

Only the command line starts the second process, because a new process imports the caller's main
module again. Without one, the same work is done in the calling process, with the same results.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache, partial
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

from ..schemas.errors import LgdflowError

T = TypeVar("T")
H = TypeVar("H")
_Answer = tuple[Any, Exception | None]
_NICENESS = 7
"""Work at this low priority gets a fifth of other work's time, so that it is never starved."""
_WATCH_SECONDS = 0.1
"""This process counts as idle once it has used next to no processor time for this many seconds."""
_pipes: list[Connection] = []
"""The first process's end of the pipe, while a second process is running."""
_to_first: list[Connection] = []
"""The second process's end of the pipe."""
_one_at_a_time = threading.RLock()
_joined = threading.Event()
"""Whether the second process has taken a call from `call_where_idle`."""


@contextmanager
def running(set_up: Callable[[], None]) -> Iterator[None]:
    """Keep the second process running while the block runs, and kill it afterwards.

    The process calls `set_up` first, and then waits for work.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, set_up), daemon=True)
    process.start()
    theirs.close()
    _pipes.append(ours)
    _joined.clear()
    try:
        yield
    finally:
        _pipes.pop().close()
        process.kill()
        process.join()


def call(function: Callable[..., T], *arguments: Any, urgent: bool = True) -> T:
    """Call a function in the second process if there is one, and otherwise in this process.

    The function, its arguments and its result must be picklable. Work that is not `urgent` runs
    there at low priority, and so fills the gaps between other steps' work.
    """
    if not _pipes:
        return function(*arguments)
    with _exclusive_pipe() as pipe:
        pipe.send((function, arguments) if urgent else (in_spare_time, (function, *arguments)))
        answer = pipe.recv()
    return cast("T", _result_of(answer))


def call_where_idle(function: Callable[..., T], *arguments: Any, may_join: bool = True) -> T:
    """Call a function in the second process if that is idle, and otherwise in this process.

    The first such call makes the second process load the models. So without `may_join`, it is used
    only if it has already taken one.
    """
    if _pipes and (may_join or _joined.is_set()) and _one_at_a_time.acquire(blocking=False):
        try:
            _joined.set()
            return call(function, *arguments)
        finally:
            _one_at_a_time.release()
    return function(*arguments)


def call_with_help(function: Callable[[Callable[[], H]], T], helper: Callable[[], H]) -> T:
    """Run `function` in the background process while `helper` runs in this one, and return the
    result of `function`.

    `function` runs in the second process, and `helper` in this one. `function` is given one
    argument: a function that waits for the result of `helper` and returns it.
    """
    if not _pipes:
        return function(cache(helper))
    with _exclusive_pipe() as pipe:
        pipe.send((_with_help, (function,)))
        pipe.send(_attempt(helper))
        answer = pipe.recv()
    return cast("T", _result_of(answer))


def _with_help(function: Callable[[Callable[[], Any]], T]) -> T:
    """In the background process, call a function and pass it a callback that waits for a value
    which the main process is computing.

    This is the second process's half of `call_with_help`.
    """
    help_given = cache(_to_first[0].recv)
    try:
        return function(lambda: _result_of(help_given()))
    finally:
        help_given()  # If the helper's result stayed in the pipe, it would be read as a call.


@contextmanager
def _exclusive_pipe() -> Iterator[Connection]:
    """Yield the pipe to the second process to one thread at a time.

    If the pipe breaks, an error says that the second process has died.
    """
    with _one_at_a_time:
        try:
            yield _pipes[-1]
        except (EOFError, OSError):
            raise LgdflowError("The run's second process died. Is memory short?") from None


def _attempt(function: Callable[..., Any], *arguments: Any) -> _Answer:
    """Call a function, and return either (result, None) or (None, the error that it raised).

    The traceback is added to the error as a note, so that it reaches the other process too.
    """
    try:
        return function(*arguments), None
    except Exception as error:
        error.add_note(traceback.format_exc())
        return None, error


def _result_of(answer: _Answer) -> Any:
    """Return the result from a (result, error) pair, or raise the error if there is one."""
    result, error = answer
    if error is not None:
        raise error
    return result


def share(function: Callable[[str], T], names: Iterable[str]) -> list[T]:
    """Call a function on each of several names, splitting the calls between this process and the
    background process, and return the results in order.

    The second process works through the names at low priority. Whenever this process has nothing
    else to do, it takes the next name too.
    """
    waiting, results = deque(names := list(names)), dict[str, T]()
    if not _pipes:
        return list(map(function, names))

    def take_next(work: Callable[[str], T]) -> None:
        try:
            name = waiting.popleft()
        except IndexError:
            return
        results[name] = work(name)

    def send_all() -> None:
        while waiting:
            take_next(partial(call, function, urgent=False))

    with ThreadPoolExecutor(1) as thread:
        sending = thread.submit(send_all)
        while not sending.done():
            used = time.process_time()
            if (
                wait([sending], _WATCH_SECONDS).not_done
                and time.process_time() - used < _WATCH_SECONDS / 4
            ):
                take_next(function)
        sending.result()
    return [results[name] for name in names]


def in_spare_time(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function on a thread of low priority, which any threads that it starts inherit.

    Only Linux gives a thread a priority of its own. Elsewhere the function simply runs.
    """

    def give_way() -> None:
        if sys.platform == "linux":
            with suppress(OSError):
                os.nice(_NICENESS)

    with ThreadPoolExecutor(1, initializer=give_way) as thread:
        return thread.submit(function, *arguments).result()


def _serve(pipe: Connection, set_up: Callable[[], None]) -> None:
    """Run the second process's main loop, which executes and answers each call from the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The first process decides when to stop.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()  # It would scan the millions of objects of the PDF's layout again and again.
    _to_first.append(pipe)
    set_up()
    gc.freeze()
    with suppress(EOFError, ConnectionError):
        while True:
            function, arguments = pipe.recv()
            pipe.send(_attempt(function, *arguments))
            gc.collect(0)  # This frees what the call left behind, once its caller has the answer.


def _end_with_parent() -> None:
    """Wait for the first process to end, and then exit the second process at once.

    So nothing is written to the output folder after the first process's lock on it is freed.
    """
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
