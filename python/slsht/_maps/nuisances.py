"""Contaminant templates and noise spectra, as their users hold them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals, reals
from .._library.caller import warn
from .._library.units import in_unit
from .imprint import Imprint
from .names import pair_of, signal_names

#: One contaminant: a map for each of a field's own, in the order of the samples.
Template = list[NDArray[Any]]

# The signals of T, E and B that each row of healpy's `anafast` is of.
_HEALPY_ROWS = ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))
# A measured cross-spectrum is not 0. It is real if it passes its scatter so many times, and is this large.
_SURE, _NOTICEABLE_CORRELATION = 5, 0.05


def field_with_templates(field: int | str | None, imprints: Sequence[Imprint], fields: Mapping[str, int]) -> int:
    """The number of a field, from that or from the name of one of its signals. `fields` has each signal's."""
    having = [number for number, own in enumerate(imprints) if own.templates]
    number = having[0] if field is None and len(having) == 1 else fields.get(field) if isinstance(field, str) else field
    if not having:
        raise ValueError("no field has templates; give them to slsht.Field or to Survey.add_template")
    if number is None or number not in having:
        names = [name for name, own in fields.items() if own in having]
        raise ValueError(f"field is {field!r}; expected one that has templates: one of {having}, or of {names}")
    return number


class _Stack(NamedTuple):
    """Some maps, and the shape of the axes that they were listed on."""

    maps: list[NDArray[Any]]
    shape: tuple[int, ...]


def _stack_of(values: Any, place: Callable[[Any], NDArray[Any]], map_ndim: int) -> _Stack:
    if isinstance(values, Mapping):
        values = list(values.values())
    is_list = isinstance(values, list | tuple) and not any(np.isscalar(item) for item in values[:1])
    is_plain_stack = isinstance(values, np.ndarray) and not hasattr(values, "wcs") and values.ndim > map_ndim
    if not (is_list or is_plain_stack):
        array = place(values)
        return _Stack(list(array.reshape(-1, *array.shape[-map_ndim:])), array.shape[:-map_ndim])
    items = [_stack_of(item, place, map_ndim) for item in values]
    if len({item.shape for item in items}) > 1:
        raise ValueError("templates mixes single maps with stacks of them; expected each template in the same form")
    return _Stack([one for item in items for one in item.maps], (len(items), *(items[0].shape if items else ())))


def templates_of(values: Any, count: int, place: Callable[[Any], NDArray[Any]], map_ndim: int) -> list[Template]:
    """One template of `count` maps, or a sequence of them. `place` puts a map or a labelled stack on the samples."""
    maps, shape = _Stack([], ()) if values is None else _stack_of(values, place, map_ndim)
    is_one_axis_of_scalars = count == 1 and len(shape) <= 1
    if maps and not is_one_axis_of_scalars and (len(shape) > 2 or shape[-1:] != (count,)):
        raise ValueError(
            f"templates holds maps on axes of the shape {shape}; expected ({count},) or (templates, {count}), since "
            f"each has {count} maps, as the field has" + (". Give zeros for a map that one lacks" if count > 1 else "")
        )
    return [maps[first : first + count] for first in range(0, len(maps), count)]


def _warn_of_correlation(name: str, cross: Reals, left: Reals, right: Reals) -> None:
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = cross / np.sqrt(left) / np.sqrt(right)
    degrees = np.flatnonzero(np.isfinite(correlations))
    if degrees.size == 0:
        return
    modes = 2 * degrees + 1
    # Each degree adds 1 to this by chance, with a variance of 2.
    excess = np.sum(modes * correlations[degrees] ** 2) - degrees.size
    if excess > max(_SURE * np.sqrt(2 * degrees.size), _NOTICEABLE_CORRELATION**2 * modes.sum()):
        warn(f"noise has a cross-spectrum, {name}, which is not subtracted. Only each signal's own spectrum is")


def _by_pair(noise: Any, spins: Sequence[int], names: Sequence[str]) -> dict[tuple[int, int], Reals]:
    if isinstance(noise, Mapping):
        spectra = {pair_of(names, key): reals(f"noise[{key!r}]", spectrum) for key, spectrum in noise.items()}
        if len({spectrum.shape for spectrum in spectra.values()}) != 1 or next(iter(spectra.values())).ndim != 1:
            raise ValueError(
                "noise does not hold spectra of one length; expected each from degree 0 to the same degree"
            )
        return spectra
    array, count = reals("noise", noise), len(names)
    if array.ndim == 1 and len(spins) == 1:
        array = np.broadcast_to(array, (count, array.size))
    rows = len(array) if array.ndim == 2 else 0
    if rows == count:
        return {(signal, signal): array[signal] for signal in range(count)}
    # Four rows of Q and U alone could be healpy's TT, EE, BB and TE, or NaMaster's EE, EB, BE and BB.
    if rows == len(_HEALPY_ROWS) or (rows == 4 and spins[0] == 0):
        first = 0 if spins[0] == 0 else 1
        pairs = ((left - first, right - first) for left, right in _HEALPY_ROWS)
        return {pair: row for pair, row in zip(pairs, array, strict=False) if min(pair) >= 0 and max(pair) < count}
    raise ValueError(
        f"noise has the shape {array.shape}; expected a C_l from degree 0 for each of the signals {list(names)}, as "
        "rows or by name, or the six rows of healpy's anafast. For white noise, give the variance of a sample"
    )


def noise_spectra(noise: Any, spins: Sequence[int], names: Sequence[str] | None, unit: Any) -> Reals | None:
    """The noise of each signal of a `Field`, as (signals, degrees). `unit` is the maps', or None."""
    if noise is None:
        return None
    if unit is not None and isinstance(noise, Mapping):
        noise = {key: in_unit("noise", spectrum, unit**2) for key, spectrum in noise.items()}
    elif unit is not None:
        noise = in_unit("noise", noise, unit**2)
    signals = signal_names(spins, names)
    spectra = _by_pair(noise, spins, signals)
    nothing = np.zeros_like(next(iter(spectra.values())))
    own = np.array([spectra.get((signal, signal), nothing) for signal in range(len(signals))])
    for (left, right), cross in spectra.items():
        if left != right:
            _warn_of_correlation(signals[left] + signals[right], cross, own[left], own[right])
    return own
