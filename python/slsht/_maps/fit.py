"""A fit's result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._inputs.steps import Axis
from .._library.arrays import Reals
from .by_place import draw_map, place_axes, where_covered

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .bandpowers import Layout

AMPLITUDE = "amplitude"


class Fitted(NamedTuple):
    """What was fitted."""

    layout: Layout
    signal: int
    bands: range
    #: That of a stack, or None for one result.
    axis: Axis | None


class Fit(Mapping[str, Reals]):
    """A model's parameters at each place. `fit["slope"]` has the places' shape, after any axis of steps.

    A place is NaN if it is hidden, or if its fit did not converge.

    Attributes
    ----------
    errors : dict of ndarray
        One standard deviation of each parameter, for a Gaussian field of that model.
    covariance : ndarray, shape (parameters, parameters, ..., *places)
        In the order of the keys.
    chi2 : ndarray, shape (..., *places)
        Its mean is about `dof` where the model holds.
    dof : int
        Its degrees of freedom: the count of bands less that of parameters.
    degrees : tuple of int
        The first and the last degree of the bands that were fitted.
    latitudes, longitudes : ndarray, of the places' shape
        In degrees.
    """

    def __init__(self, fitted: Fitted, values: dict[str, Reals], covariance: Reals, chi2: Reals) -> None:
        self._fitted, self._values, self.covariance, self.chi2 = fitted, values, covariance, chi2
        self.errors = {name: np.sqrt(covariance[at, at]) for at, name in enumerate(values)}
        self.dof = len(fitted.bands) - len(values)
        bands = fitted.layout.bands[fitted.bands]
        self.degrees = int(bands[0, 0]), int(bands[-1, 1])
        self.latitudes, self.longitudes = fitted.layout.latitudes, fitted.layout.longitudes

    def _with_amplitude(self) -> Fit:
        """Replaces the first parameter, which is the amplitude's logarithm, with the amplitude."""
        amplitude, covariance = np.exp(self[AMPLITUDE]), self.covariance.copy()
        covariance[0] *= amplitude
        covariance[:, 0] *= amplitude
        return Fit(self._fitted, self._values | {AMPLITUDE: amplitude}, covariance, self.chi2)

    def __getitem__(self, name: str) -> Reals:
        if name not in self._values:
            raise KeyError(f"{name!r} is not among the parameters, {list(self)}")
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = object.__hash__

    @property
    def _spectrum(self) -> str:
        return 2 * self._fitted.layout.signals[self._fitted.signal]

    def __repr__(self) -> str:
        is_found = np.isfinite(self.chi2)
        text = (
            f"<slsht.Fit: {', '.join(self)} of {self._spectrum} over degrees {self.degrees[0]} to {self.degrees[1]}, "
            f"of shape {self.chi2.shape}, with {is_found.size - is_found.sum()} NaN"
        )
        if not is_found.any():
            return f"{text}>"
        medians = [
            f"{name} {np.median(values[is_found]):.3g} ± {np.median(self.errors[name][is_found]):.2g}"
            for name, values in self.items()
        ]
        return f"{text}. Medians: {', '.join(medians)}, chi2 {np.median(self.chi2[is_found]):.3g} on {self.dof} dof>"

    def to_xarray(self) -> Any:
        """Convert this to labelled arrays, which can be saved as netCDF.

        Returns
        -------
        xarray.Dataset
            Each parameter, such as `slope`, with its `slope_error`; and `covariance`, `chi2` and `coverage`.
        """
        import xarray

        layout, axis = self._fitted.layout, self._fitted.axis
        places, coordinates = place_axes(self.latitudes, self.longitudes)
        axes = places if axis is None else (axis.name, *places)
        by_place = self._values | {f"{name}_error": error for name, error in self.errors.items()} | {"chi2": self.chi2}
        dataset = xarray.Dataset(
            {name: (axes, array) for name, array in by_place.items()},
            coordinates | {"parameter": list(self), "other_parameter": list(self)},
            {"spectrum": self._spectrum, "degrees": list(self.degrees), "dof": self.dof},
        )
        dataset["covariance"] = ("parameter", "other_parameter", *axes), self.covariance
        dataset["coverage"] = places, layout.coverage[layout.fields[self._fitted.signal]]
        return dataset if axis is None or axis.coordinates is None else dataset.assign_coords(axis.coordinates.coords)

    def plot(self, name: str, step: int | None = None, *, min_coverage: float | None = None, **options: Any) -> Axes:
        """Draw one parameter as a map, by matplotlib. An amplitude that ranges widely gets a logarithmic scale.

        Parameters
        ----------
        name : str
            A parameter such as "slope", its error as "slope_error", or "chi2".
        step : int, optional
            Which step, if a series was fitted.
        min_coverage : float, optional
            Places with less are left blank. The default is a quarter of the best.
        **options
            Those of `slsht.plot.map`, such as `sky=True`.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        others = {f"{own}_error": error for own, error in self.errors.items()} | {"chi2": self.chi2}
        values, layout = others[name] if name in others else self[name], self._fitted.layout
        if (step is None) != (self._fitted.axis is None):
            raise ValueError(f"step is {step}; expected a number for the fit of a series, and only for that")
        values = where_covered(
            layout, (self._fitted.signal,) * 2, values if step is None else values[step], min_coverage
        )
        label = f"{name.replace('_', ' ')} of {self._spectrum}, degrees {self.degrees[0]} to {self.degrees[1]}"
        return draw_map(layout, values, label, options, is_power=name.startswith(AMPLITUDE))
