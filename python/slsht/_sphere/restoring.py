"""The way back from rows on samples to maps as their user holds them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.missing import is_seen
from .._library.arrays import in_one_unit, plain
from .._library.caller import silent, warn
from .._library.units import unit_of
from .placing import on_samples
from .samples import Samples

# What describes the old numbers, and would clip or mask the new ones in a netCDF file.
_RANGES = ("actual_range", "valid_range", "valid_min", "valid_max")
_PACKING = ("dtype", "scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")


class _WithWcs(np.ndarray[Any, Any]):
    wcs: Any


def _is_list(maps: Any) -> bool:
    return isinstance(maps, list | tuple) and len(maps) > 0 and not np.isscalar(maps[0])


def arrays_in(maps: Any) -> list[Any]:
    """The arrays of a list, however deep. Anything else is one array."""
    return [array for item in maps for array in arrays_in(item)] if _is_list(maps) else [maps]


def listed_as(maps: Any, arrays: Iterator[Any]) -> Any:
    """Some arrays, in lists and tuples like those of `maps`."""
    if not _is_list(maps):
        return next(arrays)
    items = [listed_as(item, arrays) for item in maps]
    return tuple(items) if isinstance(maps, tuple) else items


def precision_of(array: Any) -> type[np.floating[Any]]:
    dtype = np.dtype(getattr(array, "dtype", np.float64))
    return np.float32 if dtype.kind == "f" and dtype.itemsize <= 4 else np.float64


def wrapped_as(array: Any, numbers: Any) -> Any:
    """Numbers of an array's shape, with its labels, its unit and its mask."""
    if hasattr(array, "dims"):
        labelled = array.copy(deep=False, data=numbers if unit_of(array) is None else wrapped_as(array.data, numbers))
        labelled.attrs = {name: value for name, value in array.attrs.items() if name not in _RANGES}
        if np.dtype(array.encoding.get("dtype", float)).kind != "f":
            labelled.encoding = {name: value for name, value in array.encoding.items() if name not in _PACKING}
        return labelled
    if hasattr(array, "m_as"):
        return type(array)(numbers, array.units)
    if not isinstance(array, np.ndarray) or type(array) in (np.ndarray, np.memmap):
        return numbers
    twin = array.astype(numbers.dtype)
    # What lies under a mask stays, since healpy looks for UNSEEN there.
    np.copyto(np.asarray(getattr(twin, "unmasked", twin)), numbers, where=~np.isnan(numbers))
    return twin


def _in_own_order(array: Any, shape: tuple[int, ...], samples: Samples, rows: Iterator[NDArray[Any]]) -> NDArray[Any]:
    """The next rows, at the cells of the array that they came from. A cell that is no sample gets 0."""
    size = int(np.prod(shape))
    if not (hasattr(array, "dims") or hasattr(array, "wcs")):
        return np.reshape([next(rows) for _ in range(size // len(samples))], shape)
    # The cells' own numbers go the way that their values went.
    cells: Any = np.arange(size, dtype=np.float64).reshape(shape)
    if hasattr(array, "dims"):
        cells = array.copy(deep=False, data=cells)
    else:
        cells = cells.view(_WithWcs)
        cells.wcs = array.wcs
    with silent():
        sources = on_samples("maps", cells, samples)[1].reshape(-1, len(samples))
    values = np.full(size, np.nan)
    for source in sources:
        is_held = ~np.isnan(source)
        values[source[is_held].astype(np.intp)] = next(rows).ravel()[is_held]
    if count := np.count_nonzero(is_left_out := np.isnan(values)):
        warn(f"maps has {count} cells that are not among the samples, or repeat others, and so are not filtered")
    values[is_left_out] = 0
    return values.reshape(shape)


def _scales(arrays: list[Any]) -> list[float]:
    """What each array's differences were multiplied by, when all were put in one unit."""
    quantities = [array.data if hasattr(array, "dims") else getattr(array, "quantity", array) for array in arrays]
    ends = np.array([0.0, 1.0])
    units = [ends if unit_of(own) is None else type(own)(ends, unit_of(own)) for own in quantities]
    return [float(np.diff(getattr(own, "magnitude", np.asarray(own)))[0]) for own in in_one_unit("maps", units)]


def restored(maps: Any, samples: Samples, rows: NDArray[Any], *, is_added: bool) -> Any:
    """Rows on samples, in the form of the maps that they were made from, and missing where those are.

    `is_added` says that the rows are a change to the maps, and do not replace them.
    """
    arrays, remaining, results = arrays_in(maps), iter(rows), []
    for array, scale in zip(arrays, _scales(arrays), strict=True):
        old = plain("maps", array)
        new = _in_own_order(array, old.shape, samples, remaining) / scale
        numbers = np.where(is_seen(old), old + new if is_added else new, old)
        results.append(wrapped_as(array, numbers.astype(precision_of(array), copy=False)))
    return listed_as(maps, iter(results))
