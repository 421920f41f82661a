"""NumPy arrays as the library takes them. One that has the right type and order is never copied."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .caller import warn
from .units import angle_in, in_unit, unit_label, unit_of

Complexes = NDArray[np.complex128]
Reals = NDArray[np.float64]
Scalar = TypeVar("Scalar", bound=np.generic)


def _mask_of(values: Any) -> Any:
    """The mask of NumPy's, astropy's or another library's masked array, or False."""
    mask = getattr(values, "mask", False)
    return np.asarray(mask) if isinstance(mask, np.ndarray | np.bool_ | bool) else False


def in_one_unit(name: str, rows: Sequence[Any]) -> list[Any]:
    """Maps or signals, each in the unit of the first one before it that measures the same kind of thing."""
    units: list[Any] = []

    def converted(row: Any) -> Any:
        if (own := unit_of(row)) is None:
            return row
        for unit in units:
            if own == unit:
                return row
            with contextlib.suppress(ValueError):
                numbers = in_unit(name, row, unit)
                return row.copy(data=numbers) if hasattr(row, "dims") else numbers
        units.append(own)
        return row

    return [converted(row) for row in rows]


def warn_of_mixed_units(name: str, rows: Sequence[Any]) -> None:
    """For maps that must be in one unit, such as Q and U, where `in_one_unit` cannot make them so."""
    kinds = {"no unit" for row in rows if unit_of(row) is None}
    kinds |= {str(unit_of(row)) for row in in_one_unit(name, rows) if unit_of(row) is not None}
    labels = {unit_label(row) for row in rows} - {""}
    if len(found := sorted(kinds if len(kinds) > 1 else labels)) > 1:
        warn(f"{name} come in {' and '.join(found)}, which cannot be converted here, so their numbers are mixed")


def plain(name: str, values: Any) -> NDArray[Any]:
    """A plain array, in which what was masked is NaN and so cannot pass as a number. Its rows are in one unit."""
    if isinstance(values, list | tuple) and not all(np.isscalar(row) for row in values):
        values = [row if np.isscalar(row) else plain(name, row) for row in in_one_unit(name, values)]
    if hasattr(values, "set_auto_mask") and hasattr(values, "shape"):
        # A netCDF4.Variable's own mask is only a switch. Reading it gives the masked array.
        values = values[...]
    try:
        array = np.asarray(getattr(values, "unmasked", values))
    except ValueError as cause:
        raise ValueError(f"{name} is not one array; is it a call's whole tuple of results?") from cause
    mask = _mask_of(values)
    return np.where(mask, np.nan, array) if np.any(mask) else array


def _converted(name: str, values: ArrayLike, dtype: type[Scalar]) -> NDArray[Scalar]:
    array = plain(name, values)
    if not np.can_cast(array.dtype, dtype, "same_kind"):
        raise TypeError(f"{name} has the type {array.dtype}; expected {np.dtype(dtype)}")
    return np.require(array, dtype, ["C", "A"])


def complexes(name: str, values: ArrayLike) -> Complexes:
    return _converted(name, values, np.complex128)


def reals(name: str, values: ArrayLike) -> Reals:
    return _converted(name, values, np.float64)


def angles(name: str, values: Any, unit: str = "rad") -> Reals:
    """Angles, converted if they carry a unit."""
    return reals(name, angle_in(name, values, unit))


def latlon(latitudes: Any, longitudes: Any) -> tuple[Reals, Reals]:
    """Degrees north and east."""
    north, east = angles("latitudes", latitudes, "deg"), angles("longitudes", longitudes, "deg")
    if not np.all(abs(north) <= 90):
        raise ValueError("latitudes has a value that is not from -90 to 90 degrees; do they come before longitudes?")
    return north, east


def ratios(name: str, values: Any) -> Any:
    """Numbers that have no dimension, such as a mask's. Those in per cent are converted."""
    with contextlib.suppress(ValueError):
        return in_unit(name, values, "")
    return values


def degrees(name: str, values: ArrayLike) -> NDArray[np.int32]:
    if isinstance(values, range):
        raise TypeError(f"{name} is {values!r}; expected pairs, such as [({values.start}, {values.stop - 1})]")
    array = _converted(name, values, np.int32)
    if not np.array_equal(array, values):
        raise OverflowError(f"{name} does not fit in an int32")
    return array


def shaped(name: str, array: NDArray[Scalar], trailing: tuple[int, ...]) -> NDArray[Scalar]:
    """An array that is flat, or whose last axes are these, apart or run together."""
    if array.ndim > 1 and array.shape[-len(trailing) :] != trailing and array.shape[-1] != math.prod(trailing):
        raise ValueError(f"{name} has the shape {array.shape}; expected it to end in {trailing}")
    return array


def writable(out: Any, dtype: type[Scalar]) -> NDArray[Scalar]:
    if not (isinstance(out, np.ndarray) and out.dtype == dtype and out.flags.c_contiguous and out.flags.writeable):
        raise TypeError(f"out must be a writable array of {np.dtype(dtype)} in C order")
    return out


def result(out: NDArray[Scalar] | None, shape: tuple[int, ...], dtype: type[Scalar]) -> NDArray[Scalar]:
    """A new array, or the start of `out` in this shape."""
    if out is None:
        return np.empty(shape, dtype)
    if writable(out, dtype).size < math.prod(shape):
        raise ValueError(f"out has {out.size} values; expected at least {math.prod(shape)}, for the shape {shape}")
    return out.reshape(-1)[: math.prod(shape)].reshape(shape)


def lmax_of(name: str, length: int) -> int:
    if length == 0 or math.isqrt(length) ** 2 != length:
        hint = "For healpy's alm, use slsht.from_alm, and for a map, slsht.sphere_analyze"
        raise ValueError(f"{name} has {length} values; expected (lmax + 1)^2. {hint}")
    return math.isqrt(length) - 1
