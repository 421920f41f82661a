"""Notices that later maps were seen otherwise than those that an estimator was prepared for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Reals
from .._library.caller import warn

# About so many values stand for a map, and for each of a template's.
_SAMPLE_SIZE, _TEMPLATE_SAMPLE_SIZE = 200_000, 1000


def _some(values: NDArray[Any]) -> Reals:
    return values.reshape(-1)[:: 1 + values.size // _SAMPLE_SIZE].astype(np.float64)


def _is_same(own: Any, other: Any) -> bool:
    return np.shape(own) == np.shape(other) and np.allclose(own, other, rtol=1e-3, atol=0, equal_nan=True)


class Imprint(NamedTuple):
    """Enough of a field's weights, noise and templates to notice that another's differ."""

    weights: Reals | None
    variance: Reals | None
    noise: Reals | None = None
    templates: tuple[Reals, ...] = ()

    @classmethod
    def of(cls, weights: Reals | None, variance: Reals | None) -> Imprint:
        some = None if weights is None else np.fmax(_some(weights), 0)
        scaled = None if some is None else some / (some.max() or 1)
        return cls(scaled, None if variance is None else _some(variance))

    def with_template(self, maps: Iterable[NDArray[Any]]) -> Imprint:
        some = np.array([one.flat[:: 1 + one.size // _TEMPLATE_SAMPLE_SIZE] for one in maps])
        return self._replace(templates=(*self.templates, some))

    def warn_of_change(self, number: int, other: Imprint, owner: str = "estimator") -> None:
        """Compares what was given with a later map."""
        own = 1.0 if self.weights is None else self.weights
        changes = []
        if other.weights is not None and not np.allclose(own, other.weights, rtol=1e-3, atol=1e-6):
            changes.append("weights")
        noise = 0.0 if self.variance is None else self.variance
        if other.variance is not None and not np.all(np.isclose(noise, other.variance, 1e-3, 0) | (own == 0)):
            changes.append("variance")
        if other.noise is not None and not _is_same(self.noise, other.noise):
            changes.append("noise")
        if other.templates and not _is_same(self.templates, other.templates):
            changes.append("templates")
        if changes:
            warn(
                f"field {number} has other {' and '.join(changes)} than this {owner} was prepared with, and the "
                f"{owner}'s are used. For its own, make a new one"
                + (" with slsht.estimate" if owner == "estimator" else "")
            )
