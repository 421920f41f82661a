"""Progress, and Ctrl-C.

An exception cannot pass through the library. So one that is raised in a callback cancels the call, and is raised again
once it returns. Ctrl-C would be raised on entry to the callback, before any `try`, so during a call it only
leaves a note.
"""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _State(threading.local):
    raised: BaseException | None = None
    interrupt: Callable[[], object] | None = None
    #: How many calls into the library are under way. A progress callback may make another.
    depth = 0


_state = _State()


def is_in_a_call() -> bool:
    return _state.depth > 0


def _deliver_interrupt() -> None:
    interrupt, _state.interrupt = _state.interrupt, None
    if interrupt:
        interrupt()


@contextmanager
def watch() -> Iterator[None]:
    """Surrounds a call into the library."""
    previous = signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None
    if callable(previous):
        signal.signal(signal.SIGINT, lambda *event: setattr(_state, "interrupt", lambda: previous(*event)))
    _state.depth += 1
    try:
        yield
    finally:
        _state.depth -= 1
        if callable(previous):
            signal.signal(signal.SIGINT, previous)
    raised, _state.raised = _state.raised, None
    _deliver_interrupt()
    if raised:
        raise raised


def bar(fraction: float) -> None:
    print(
        f"\r[{'#' * int(30 * fraction):30}] {fraction:4.0%}",
        end="\n" if fraction == 1 else "",
        file=sys.stderr,
        flush=True,
    )


def callback(report: Callable[[float], object] | None) -> object:
    """A C function that reports, and cancels on an exception or a true result."""

    def relay(fraction: float, _: object) -> int:
        try:
            _deliver_interrupt()
            return int(bool(report and report(fraction)))
        except BaseException as raised:
            _state.raised = raised
            return 1

    return ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_double, ctypes.c_void_p)(relay)
