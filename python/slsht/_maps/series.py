"""Results that keep an axis of times, members or seeds, and their mean over it.

To give a product series, subclass `Series`, and fill it from `Steps.map` as `BandpowerSeries._of` does.
"""

from __future__ import annotations

import contextlib
import copy
import math
import operator
import sys
from abc import abstractmethod
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from .._inputs.steps import Axis, is_lazy
from .._library.arrays import Reals
from .._library.caller import warn
from .names import BySpectrum

if TYPE_CHECKING:
    from typing_extensions import Self

Result = TypeVar("Result")

# A correlation of this much between successive blocks makes the error of their mean 14% too small.
_NOTICEABLE_CORRELATION = 0.15
# It must also be so many times its own error, which takes a few blocks to measure.
_SIGNIFICANT, _FEWEST_BLOCKS = 4, 6


def _persistence(blocks: Reals) -> float:
    """The correlation of successive blocks, over all places, in the band where it is highest. It is 0 if unsure.

    `blocks` is (pairs, blocks, bands, ...).
    """
    count, highest = blocks.shape[1], 0.0
    for band in np.moveaxis(blocks, 1, 2).reshape(blocks.shape[0] * blocks.shape[2], count, -1):
        varying = band[:, band.std(axis=0) > 0]
        if count < _FEWEST_BLOCKS or varying.size == 0:
            continue
        anomalies = (varying - varying.mean(axis=0)) / varying.std(axis=0)
        # Subtracting their mean gives independent blocks a correlation of -1 / (count - 1).
        products = (anomalies[1:] * anomalies[:-1]).mean(axis=1) + 1 / (count - 1)
        if products.mean() > _SIGNIFICANT * products.std(ddof=1) / math.sqrt(count - 1):
            highest = max(highest, float(products.mean()))
    return highest


class Series(BySpectrum, Generic[Result]):
    """A result for each step of a series. `series["TT"]` has an axis of steps before those of one result.

    It is a dask array if the maps were. Nothing is then computed until its values are asked for, and they are computed
    again each time, so keep what `compute` returns.
    """

    #: One standard deviation of each step's values, or None.
    errors: BySpectrum | None
    #: The name of the values in `to_xarray`.
    _quantity: str

    def __init__(self, signals: tuple[str, ...], pairs: tuple[tuple[int, int], ...], stack: Any, axis: Axis) -> None:
        """`stack` is (steps, parts, pairs, bands, ...), whose parts are the values and then any errors."""
        self.signals, self.pairs, self._axis = signals, pairs, axis
        self._hold(stack)

    def _hold(self, stack: Any) -> None:
        self._stack, self._array = stack, stack[:, 0].swapaxes(0, 1)
        self.errors = BySpectrum(self.signals, self.pairs, stack[:, 1].swapaxes(0, 1)) if stack.shape[1] > 1 else None

    @abstractmethod
    def _result(self, values: Reals, errors: Reals | None, shrinkage: Reals | None) -> Result:
        """One step, or the mean. The mean's `shrinkage` is its variance over that of one step."""

    @abstractmethod
    def _dataset(self, variables: dict[str, Any], steps: Any) -> Any:
        """An xarray Dataset of some arrays by spectrum, by the dimension `steps`, and by a result's own axes."""

    def __getstate__(self) -> dict[str, Any]:
        # The values and the errors are views of the stack.
        state = {name: value for name, value in self.__dict__.items() if name not in ("_array", "errors")}
        return state | {"_stack": self.compute(progress=False)._stack}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ |= state
        self._hold(self._stack)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__ |= self.__dict__
        return twin

    def __repr__(self) -> str:
        return (
            f"<slsht.{type(self).__name__}: {', '.join(self)} at {len(self._stack)} steps along {self._axis.name!r}, "
            f"each of shape {self._array.shape[2:]}{', not yet computed' if is_lazy(self._stack) else ''}>"
        )

    def compute(self, *, progress: bool = True) -> Self:
        """Compute a lazy series. It needs one of dask's schedulers that stay in this process, as the default does.

        Parameters
        ----------
        progress : bool
            Whether to show a bar on stderr.

        Returns
        -------
        Series
            In memory. One that is there already is returned as it is.
        """
        if not is_lazy(self._stack):
            return self
        from dask.diagnostics import ProgressBar

        computed = copy.copy(self)
        with ProgressBar(out=sys.stderr) if progress else contextlib.nullcontext():
            computed._hold(self._stack.compute())
        return computed

    def step(self, index: int) -> Result:
        """Take one step. Of a lazy series, only its chunk is computed.

        Parameters
        ----------
        index : int
            Its number, from 0.

        Returns
        -------
        result
            As that step's maps would give by themselves.
        """
        parts = np.array(self._stack[operator.index(index)])
        return self._result(parts[0], None if self.errors is None else parts[1], None)

    def mean(self, block: int = 1, *, progress: bool = True) -> Result:
        """Average over the steps. The errors come from the scatter of the steps, so the maps need not be Gaussian.

        The steps are taken to be draws from one distribution, and successive blocks of them to be independent. A
        warning says if they are seen not to be. With n blocks, each error is itself uncertain by 1 / sqrt(2 (n - 1)).

        Parameters
        ----------
        block : int
            The count of successive steps in a block. 1 is right for simulations and for an ensemble's members. For
            times, make it several times as long as the maps' memory.
        progress : bool
            Whether to show a bar on stderr while a lazy series is computed.

        Returns
        -------
        result
            The mean of all the steps, with its errors.
        """
        count, block = len(self._stack), operator.index(block)
        if not 1 <= block <= count // 2:
            raise ValueError(f"block is {block}, and there are {count} steps; expected at least two blocks of them")
        series = self.compute(progress=progress)
        values, whole = series._array, count // block
        blocks = values[:, : whole * block].reshape(len(values), whole, block, *values.shape[2:]).mean(axis=2)
        variance = blocks.var(axis=1, ddof=1) * block / count
        if (persistence := _persistence(blocks)) > _NOTICEABLE_CORRELATION:
            warn(
                f"successive {'steps' if block == 1 else f'blocks of {block} steps'} along {self._axis.name!r} have a "
                f"correlation of up to {persistence:.2f} in a band, so the errors of their mean are too small there. "
                "Pass a larger block, and average each season by itself if the power has a cycle"
            )
        of_one = values.var(axis=1, ddof=1) if series.errors is None else np.mean(series.errors._array**2, axis=1)
        shrinkage = np.divide(variance, of_one, out=np.full_like(variance, np.nan), where=of_one > 0)
        return self._result(values.mean(axis=1), np.sqrt(variance), shrinkage)

    def to_xarray(self) -> Any:
        """Convert this to labelled arrays, which stay lazy if it is.

        Returns
        -------
        xarray.Dataset
            The values and any `error`, with the maps' own dimension of steps and its coordinates.
        """
        variables = {self._quantity: self._array} | ({} if self.errors is None else {"error": self.errors._array})
        dataset = self._dataset(variables, self._axis.name)
        return dataset if self._axis.coordinates is None else dataset.assign_coords(self._axis.coordinates.coords)
