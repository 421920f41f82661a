"""Values in a map that are not data."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._library.arrays import plain, reals
from .._library.call import call
from .._library.caller import muted

_UNSEEN = -1.6375e30
_NOTHING = np.empty(0)


def is_seen(values: NDArray[Any]) -> NDArray[np.bool_]:
    """False at NaN, and at HEALPix's UNSEEN within healpy's tolerance."""
    return np.asarray((values > _UNSEEN * (1 - 1e-5)) | (values < _UNSEEN * (1 + 1e-5)))


def inspect_map(
    values: ArrayLike, *, weights: ArrayLike | None = None, variance: ArrayLike | None = None, name: str = "the map"
) -> None:
    """Warn of a fill value, a large mean, or noise that is more than the whole map. `Field` does this by itself.

    Parameters
    ----------
    values : array_like
        One map. A value that is NaN, infinite or UNSEEN is passed over.
    weights : array_like, optional
        One for each value, which is passed over unless that is above 0.
    variance : array_like, optional
        That of the noise in each value.
    name : str
        What the warnings call the map.
    """
    array = plain(name, values)
    beside = [
        _NOTHING if given is None else reals(label, np.broadcast_to(plain(label, given), array.shape))
        for label, given in (("weights", weights), ("variance", variance))
    ]
    if array.dtype == np.float32:
        call("inspect_map_float", name, np.require(array, np.float32, ["C", "A"]), *beside)
    else:
        call("inspect_map", name, reals(name, array), *beside)


def warn_of_fill_values(name: str, values: NDArray[Any], used: NDArray[np.bool_] | None = None) -> None:
    """Warns of values that are absurdly far beyond the rest of one map, among those that are `used`."""
    if values.dtype.kind in "fiuc":
        with muted("large-mean"):
            inspect_map(values.real, weights=used, name=name)
