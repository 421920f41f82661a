"""A filter's gains as their users give them, and as the library takes them."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._library.arrays import Reals, reals
from .._library.caller import warn
from .bank_axes import BankAxes
from .names import pair_of

Gain = ArrayLike | Callable[..., ArrayLike]
Gains = Gain | Mapping[Any, Gain]
Rest = Literal["keep", "drop"] | None

# Below this in all of the last band, gains look meant to remove the higher degrees too.
_CLOSED = 0.5


def _count_of_arguments(function: Callable[..., Any]) -> int:
    """How many it needs. One that takes any number gets all four."""
    if isinstance(function, np.ufunc):
        return function.nin
    try:
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
    except ValueError:
        return 1
    needed = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) and p.default is p.empty]
    return len(needed) or (4 if any(p.kind == p.VAR_POSITIONAL for p in parameters) else 0)


def _of_function(name: str, function: Callable[..., Any], axes: BankAxes) -> Reals:
    if (count := _count_of_arguments(function)) not in (1, 2, 4):
        raise TypeError(
            f"{name} is a function of {count} arguments; expected one of (degree), (degree, angle) or "
            "(degree, angle, latitude, longitude)"
        )
    places = axes.latitudes[None, None], axes.longitudes[None, None]
    return reals(name, function(*(axes.along(0, axes.degrees), axes.along(1, axes.angles), *places)[:count]))


def _of_xarray(name: str, array: Any, axes: BankAxes) -> Reals:
    if not set(array.dims) <= set(axes.dimensions):
        raise ValueError(f"{name} has the dimensions {array.dims}; expected some of {axes.dimensions}")
    for label, (dimensions, expected, *_) in axes.coordinates().items():
        own = array.coords.get(label)
        is_comparable = own is not None and own.dims == tuple(np.atleast_1d(dimensions)) and own.shape == expected.shape
        if is_comparable and not np.allclose(np.asarray(own), expected, rtol=0, atol=1e-4):
            raise ValueError(f"{name} has another coordinate {label!r} than the filter bank's, or another order of it")
    whole = array.expand_dims([label for label in axes.dimensions if label not in array.dims])
    return reals(name, whole.transpose(*axes.dimensions))


def _of_one_pair(name: str, gain: Any, axes: BankAxes) -> Reals:
    """Gains that broadcast to the bank's shape."""
    if callable(gain):
        array = _of_function(name, gain, axes)
    else:
        array = _of_xarray(name, gain, axes) if hasattr(gain, "dims") else reals(name, gain)
    whole = axes.shape
    shape = array.shape + (1,) * (len(whole) - array.ndim) if array.ndim <= 2 else array.shape
    if len(shape) != len(whole) or any(own not in (1, full) for own, full in zip(shape, whole, strict=True)):
        raise ValueError(
            f"{name} has the shape {array.shape}; expected {whole[:1]} by band, {whole[:2]} by band and sector, or "
            f"{whole} by place too. An axis of length 1 stands for all"
        )
    if not (is_finite := np.isfinite(array)).all():
        raise ValueError(
            f"{name} has {np.count_nonzero(~is_finite)} values that are not finite. Spectra are NaN at hidden places, "
            "so give gains that are made from them a value there, as numpy.nan_to_num(gains, nan=1) does"
        )
    return array.reshape(shape)


def _by_pair(gains: Gains, signals: Sequence[str], axes: BankAxes) -> dict[tuple[int, int], Reals]:
    if not isinstance(gains, Mapping):
        return dict.fromkeys(((own, own) for own in range(len(signals))), _of_one_pair("gains", gains, axes))
    by_pair = {pair_of(signals, key): _of_one_pair(f"gains[{key!r}]", gain, axes) for key, gain in gains.items()}
    if not by_pair or len(by_pair) < len(gains):
        raise ValueError(f"gains has the keys {list(gains)}; expected at least one pair of signals, and each once")
    return by_pair


class Filter(NamedTuple):
    """The arguments of the library's call."""

    #: The output signal and the input signal of each set of gains.
    pairs: NDArray[np.int32]
    #: As (pairs, bands, sectors), and by place too if any of them changes with place.
    gains: Reals
    #: Whether what the library gives is a change to the maps, so that all that it leaves out is kept.
    is_added: bool

    @classmethod
    def of(cls, gains: Gains, rest: Rest, signals: Sequence[str], axes: BankAxes) -> Filter:
        if rest not in ("keep", "drop", None):
            raise ValueError(f'rest is {rest!r}; expected "keep" or "drop"')
        by_pair = _by_pair(gains, signals, axes)
        if rest is None and all(abs(own[-1]).max() < _CLOSED for own in by_pair.values()):
            warn(
                f"the gains are small in the last band, but the degrees above {axes.bands[-1, 1]} are kept as they "
                'are. Pass rest="drop" to remove them, or rest="keep" to keep them in silence'
            )
        if rest != "drop":
            for output in {output for output, _ in by_pair}:
                by_pair[output, output] = by_pair.get((output, output), np.zeros((1,) * len(axes.shape))) - 1
        # The order of a sum decides its last bits.
        pairs = sorted(by_pair)
        shape = np.broadcast_shapes(*(own.shape for own in by_pair.values()))
        places = axes.shape[2:] if max(shape[2:], default=1) > 1 else shape[2:]
        packed = np.empty((len(pairs), *axes.shape[:2], *places))
        for row, pair in zip(packed, pairs, strict=True):
            row[...] = by_pair[pair]
        return cls(np.array(pairs, np.int32), packed, rest != "drop")
