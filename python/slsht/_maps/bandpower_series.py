"""The bandpowers of many times, members or simulations."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._inputs.steps import Axis, Steps
from .._library.arrays import Reals
from .bandpowers import Bandpowers
from .fitting import Fits
from .names import BySpectrum
from .series import Series

if TYPE_CHECKING:
    from .estimator import Estimator


class BandpowerSeries(Series[Bandpowers], Fits):
    """Bandpowers at each step of a series. `series["EE"]` has the shape (steps, bands, *places).

    `Estimator.estimate_series` and `Estimator.simulate` make it. Its `step` and its `mean` are `Bandpowers`.

    Attributes
    ----------
    errors : BySpectrum or None
        One standard deviation of each bandpower. Simulations have none.
    estimator : Estimator or None
        What made this. It is not pickled.
    """

    _quantity = "bandpower"

    def __init__(self, estimator: Estimator, stack: Any, axis: Axis) -> None:
        self._layout = estimator._layout
        super().__init__(self._layout.signals, self._layout.pairs, stack, axis)
        #: What the steps share. It stands in for the estimator once this has been pickled.
        self._blank = Bandpowers(estimator, np.full(stack.shape[2:], np.nan))
        self.estimator = estimator

    @classmethod
    def _of(
        cls, estimator: Estimator, steps: Steps, field: Callable[..., Any] | None, *, progress: bool
    ) -> BandpowerSeries:
        def of_step(*maps: Any) -> Reals:
            given = field(*maps) if field else maps[0] if len(maps) == 1 else list(maps)
            return np.stack(estimator._values_and_errors(given))

        return cls(estimator, steps.map(of_step, (2, *estimator._results().shape), progress=progress), steps.axis)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"estimator": None}

    def _computed(self, progress: bool) -> Any:
        return self.compute(progress=progress)._array

    def _result(self, values: Reals, errors: Reals | None, shrinkage: Reals | None) -> Bandpowers:
        values = np.ascontiguousarray(values)
        if self.estimator is not None:
            result = self.estimator._result_of(values, errors)
        else:
            result = copy.copy(self._blank)
            result._array = values
            result.errors = None if errors is None else BySpectrum(self.signals, self.pairs, errors)
        result._shrinkage = shrinkage
        return result

    def _dataset(self, variables: dict[str, Any], steps: Any) -> Any:
        dataset = self._blank.to_xarray()
        spectrum, *others = dataset[self._quantity].dims
        return dataset.assign({name: ((spectrum, steps, *others), array) for name, array in variables.items()})
