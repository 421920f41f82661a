"""The user's own call, at which warnings and errors point."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_PACKAGE = __name__.partition(".")[0]
# How to mend in Python what the library warns of.
_MENDS = {
    "radius-in-degrees": ", as numpy.radians does",
    "fill-value": ", or replace it with NaN",
    "large-mean": ". slsht.Field subtracts it with remove_mean=True, and keeps it in silence with remove_mean=False",
}
_muted: ContextVar[tuple[str, ...]] = ContextVar("muted", default=())
_is_silent: ContextVar[bool] = ContextVar("is_silent", default=False)


class SlshtWarning(UserWarning):
    """Input that is allowed, and is probably not what was meant.

    Parameters
    ----------
    message : str
        The cause and the mend.
    name : str, optional
        The library's fixed name for it.
    """

    #: The library's fixed name for it, such as "fill-value", or None if it is about Python's own types.
    name: str | None

    def __init__(self, message: str, name: str | None = None) -> None:
        super().__init__(message)
        self.name = name


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__package__")).partition(".")[0] == _PACKAGE


def warn(message: str, name: str | None = None) -> None:
    """Warns at the caller's own line."""
    if _is_silent.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and _is_ours(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(SlshtWarning(message if name is None else f"{message} [{name}]", name), stacklevel=level)


def pass_on(name: str, message: str) -> None:
    """Raises one of the library's warnings, unless it is muted."""
    if name not in _muted.get():
        warn(message + _MENDS.get(name, ""), name)


@contextmanager
def muted(*names: str) -> Iterator[None]:
    """Drops the library's warnings of these names, where they have been raised already or do not apply."""
    token = _muted.set(_muted.get() + names)
    try:
        yield
    finally:
        _muted.reset(token)


@contextmanager
def silent() -> Iterator[None]:
    """Drops every warning, while input that has been read once is read again."""
    token = _is_silent.set(True)
    try:
        yield
    finally:
        _is_silent.reset(token)


def public_call() -> str:
    """The name of the call that the user made, such as "slsht.estimate" or "Plan.spectra"."""
    frame = sys._getframe()
    while frame.f_back and _is_ours(frame.f_back):
        frame = frame.f_back
    name, owner = frame.f_code.co_name, frame.f_locals.get("cls") or frame.f_locals.get("self")
    if owner is None:
        return f"slsht.{name}"
    kind = owner if isinstance(owner, type) else type(owner)
    return kind.__name__ if name == "__init__" else f"{kind.__name__}.{name}"
