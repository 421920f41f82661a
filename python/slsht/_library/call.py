"""Calls into the library by the generated signatures. ctypes releases the GIL for each."""

from __future__ import annotations

import ctypes
import operator
import os
import re
import sys
import weakref
from pathlib import Path
from typing import Any

from . import progress
from .abi import SIGNATURES
from .caller import pass_on, public_call, warn
from .constants import OK
from .units import angle_in, in_unit


class Error(Exception):
    """A failure in the library. `status` is one of the ERROR constants."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[1])


class Handle:
    """Owns a pointer, and the progress callback that it may call."""

    def _own(self, kind: str, pointer: int, callback: object = None) -> None:
        self._pointer, self._callback = pointer, callback
        # At exit a daemon thread may still be inside a call, so what is left then is not freed.
        weakref.finalize(self, getattr(LIBRARY, f"slsht_{kind}_free"), ctypes.c_void_p(pointer)).atexit = False

    def __reduce__(self) -> Any:
        raise TypeError(f"a slsht.{type(self).__name__} cannot be copied or pickled; make one in each process")


_BUNDLED = Path(__file__).parent.with_name("libslsht.dylib" if sys.platform == "darwin" else "libslsht.so")
LIBRARY = ctypes.CDLL(os.environ.get("SLSHT_LIBRARY") or str(_BUNDLED))
for _name, (_returns, _) in SIGNATURES.items():
    getattr(LIBRARY, f"slsht_{_name}").restype = ctypes.c_char_p if _returns == "text" else ctypes.c_int32

_SCALARS: dict[str, Any] = {"int32": ctypes.c_int32, "int64": ctypes.c_int64, "double": ctypes.c_double}
_ANGLES = {"alpha", "beta", "gamma", "radius", "edge", "focus", "semi_major"}
_RANGE = ctypes.c_int32 * 4


def _scalar(name: str, kind: str, value: Any) -> Any:
    if kind == "double":
        return ctypes.c_double(angle_in(name, value, "rad") if name in _ANGLES else in_unit(name, value, ""))
    if not hasattr(value, "__index__"):
        raise TypeError(f"{name} is {value!r}; expected an integer, or one of slsht's constants")
    converted = _SCALARS[kind](operator.index(value))
    if converted.value != value:
        raise OverflowError(f"{name} is {value}, which does not fit in an {kind}")
    return converted


def bounds_of(value: Any) -> tuple[Any, ...]:
    """A range's four bounds. A list of four degrees is not that."""
    if isinstance(value, range):
        raise TypeError(f"range is {value!r}; for those degrees, pass slsht.Range({value.start}, {value.stop - 1})")
    if isinstance(value, set | frozenset | dict) or not hasattr(value, "__len__") or len(value) != 4:
        raise ValueError(f"range is {value!r}; expected a slsht.Range, or l_min, l_max, m_min and m_max")
    l_min, l_max, m_min, m_max = value
    if not hasattr(value, "l_min") and l_min < l_max < m_min < m_max:
        warn(f"range is {value!r}, which means degrees {l_min} to {l_max} and orders that they lack; use slsht.Range")
    return l_min, l_max, m_min, m_max


def _convert(name: str, role: str, kind: str, value: Any) -> list[Any]:
    if role in ("input", "output"):
        return [ctypes.c_void_p(value.ctypes.data), ctypes.c_int64(value.size)]
    if role == "value":
        return [_scalar(name, kind, value)]
    if role == "text":
        if b"\0" in (text := os.fsencode(value)):
            raise ValueError(f"{name} holds a zero byte")
        return [text]
    if value is None or role in ("callback", "data"):
        return [value]
    if role == "range":
        return [_RANGE(*(_scalar(name, "int32", bound) for bound in bounds_of(value)))]
    if not isinstance(value, Handle):
        raise TypeError(f"{name} is {type(value).__name__}; expected a slsht.{kind.title()}")
    return [ctypes.c_void_p(value._pointer)]


# The calls whose names in Python do not follow from their own.
_RENAMED = {"estimate_anisotropy": "estimate(..., anisotropy=True)", "estimate_amounts": "Estimator.amounts"}


def _python_name(match: re.Match[str]) -> str:
    name = match[1]
    kind, _, rest = name.partition("_")
    if name not in SIGNATURES:
        return name
    if name in _RENAMED:
        return _RENAMED[name]
    if kind in ("context", "grid", "plan", "samples", "survey", "estimator", "filterbank"):
        return kind.title() if rest == "new" else f"{kind.title()}.{rest}"
    is_a_method = SIGNATURES[name][1].startswith("plan:") and not name.startswith("fit_shapes")
    return f"Plan.{name}" if is_a_method else f"slsht.{name}"


def _in_python(message: str) -> str:
    """The library's message, with Python's names for the calls, the constants and the lengths."""
    # A file's name comes in quotes, and stays as it is.
    parts = message.split('"')
    for at in range(0, len(parts), 2):
        text = re.sub(r"\b(\w+)_len is (\d+)", r"\1 has \2 values", parts[at])
        text = re.sub(r"\bthe same as (\w+)_len", r"as many as \1", text)
        text = re.sub(r"\bSLSHT_(?!ROUTE|SIMD\b|NUM_THREADS)", "slsht.", text)
        parts[at] = re.sub(r"\bslsht_(\w+)", _python_name, text)
    return '"'.join(parts)


def _take_warnings() -> list[str]:
    """Empties this thread's list in the library."""
    text = LIBRARY.slsht_warnings().decode(errors="replace")
    LIBRARY.slsht_clear_warnings()
    return text.split("\n") if text else []


def _raise_warnings(lines: list[str]) -> None:
    for line in lines:
        name, _, message = line.partition(": ")
        pass_on(name, _in_python(message))


def call(name: str, *arguments: Any) -> Any:
    """Takes the inputs and buffers, and returns the single results. Arrays must have passed through `arrays`."""
    given, converted, results, handles = iter(arguments), [], [], []
    for parameter in SIGNATURES[name][1].split():
        label, role, kind = parameter.split(":")
        if role == "result":
            results.append(_RANGE() if kind == "range" else _SCALARS.get(kind, ctypes.c_void_p)())
            converted.append(ctypes.byref(results[-1]))
            handles += [(kind, results[-1])] if f"{kind}_free" in SIGNATURES else []
        else:
            converted += _convert(label, role, kind, next(given))
    # What is in the list already is from a call whose progress callback this is, or else from outside this package.
    earlier = _take_warnings()
    earlier = earlier if progress.is_in_a_call() else []
    try:
        with progress.watch():
            status = getattr(LIBRARY, f"slsht_{name}")(*converted)
            message = "" if status == OK else LIBRARY.slsht_last_error().decode(errors="replace")
            doubts = _take_warnings()
        try:
            _raise_warnings(earlier + doubts)
        finally:
            # A warning that is filtered as an error must not hide the failure.
            if status != OK:
                raise Error(status, f"{public_call()}: {_in_python(message.partition(': ')[2])}")
    except BaseException:
        for kind, pointer in handles:
            getattr(LIBRARY, f"slsht_{kind}_free")(pointer)
        raise
    values = tuple(tuple(result) if isinstance(result, _RANGE) else result.value for result in results)
    return values[0] if len(values) == 1 else values


def version() -> str:
    """The library's version.

    Returns
    -------
    str
        Such as "1.3.0".
    """
    return str(LIBRARY.slsht_version().decode())


def build_info() -> str:
    """The library's version, target and build profile.

    Returns
    -------
    str
        One line, for a log.
    """
    return str(LIBRARY.slsht_build_info().decode())
