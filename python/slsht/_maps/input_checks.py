"""Warnings about input to the estimator that is allowed, and is probably not what was meant."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals
from .._library.caller import warn

# About so many values stand for a map.
_SAMPLE_SIZE = 200_000
# A bias of more than this share of a band is worth a warning.
_NOTICEABLE = 0.03


def sample_step(count: int) -> int:
    """The stride at which the values of a map stand for all of it."""
    return 1 + count // _SAMPLE_SIZE


def _some(values: NDArray[Any]) -> Reals:
    return values.reshape(-1)[:: sample_step(values.size)].astype(np.float64)


class Imprint(NamedTuple):
    """Enough of a field's weights and noise to notice that another's differ."""

    weights: Reals | None
    variance: Reals | None

    @classmethod
    def of(cls, weights: Reals | None, variance: Reals | None) -> Imprint:
        some = None if weights is None else np.fmax(_some(weights), 0)
        scaled = None if some is None else some / (some.max() or 1)
        return cls(scaled, None if variance is None else _some(variance))

    def warn_of_change(self, number: int, other: Imprint) -> None:
        """Compares what was given with a later map."""
        own = 1.0 if self.weights is None else self.weights
        changes = []
        if other.weights is not None and not np.allclose(own, other.weights, rtol=1e-3, atol=1e-6):
            changes.append("weights")
        noise = 0.0 if self.variance is None else self.variance
        if other.variance is not None and not np.all(np.isclose(noise, other.variance, 1e-3, 0) | (own == 0)):
            changes.append("variance")
        if changes:
            warn(
                f"field {number} has other {' and '.join(changes)} than this estimator was prepared with, and the "
                "estimator's are used. For its own, make a new one with slsht.estimate"
            )


def warn_of_excess_variance(maps: NDArray[Any], weights: Reals | None, variance: Reals) -> None:
    """Noise cannot be more than the whole of a map. Maps of zeros may stand for those to come."""
    shares = _some(weights) if weights is not None else np.ones(_some(variance).shape)
    is_used = shares > 0
    stated = np.sum(shares[is_used] * _some(variance)[is_used])
    found = np.sum(shares[is_used] * _some(maps[0])[is_used] ** 2)
    if is_used.sum() >= 100 and 0 < 2 * found < stated:
        warn(
            f"variance is {stated / found:.3g} times the mean square of the map, so the bandpowers will be negative. "
            "It is that of one sample, in the map's unit squared"
        )


def warn_of_pixel_noise(name: str, weights: Reals, seen: Reals, resolved: float, lowest: float) -> None:
    """Rough weights spread a map's whole variance over all degrees, and only that up to signal_lmax is taken out.

    `seen` is the map's spectrum, `resolved` the share of the samples' modes that it reaches, and `lowest` the faintest
    band's level.
    """
    flat = weights.reshape(-1)
    step = sample_step(flat.size)
    here, beside = np.fmax(flat[:-1:step], 0), np.fmax(flat[1::step], 0)
    shared = np.mean(here * beside)
    roughness = np.mean((here - beside) ** 2) / 2 / shared if shared > 0 else 0
    # The last degrees of a fit are the least sure.
    bias = roughness * (1 - resolved) * seen[len(seen) * 5 // 6] / lowest
    if bias > _NOTICEABLE:
        warn(
            f"{name} has rough weights, and power down to the size of one sample. If that is white noise, bandpowers "
            f"will be up to about {bias:.0%} high unless you give its variance. If the map holds nothing past degree "
            f"{len(seen) - 1}, say so with signal_lmax"
        )
