"""A filter bank's spectra, of one set of maps or of a series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._inputs.steps import Axis
from .._library.arrays import Reals
from .bandpowers import flat_index
from .bank_axes import BankAxes, where_many
from .by_place import draw_map
from .comparison import Comparison
from .names import BySpectrum, Key
from .series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .filterbank import Filterbank

Numbered = tuple[tuple[int, int], ...]


class SectorSpectra(BySpectrum):
    """Spectra by band, direction and place. `result["TT"]` has the shape (bands, sectors, *places).

    They are on the scale of C_l: a white field with no direction has its C_l in every sector, and the mean over the
    sectors is the band's spectrum. Beams, noise and the window's blur stay in, so the pairs make a positive
    semidefinite matrix. A hidden place is NaN.

    Attributes
    ----------
    modes : BySpectrum
        Each of shape (bands, *places): the count of independent modes in all of a band's sectors together. A band that
        is not much wider than the blur scatters as if it had more.
    errors : BySpectrum or None
        For the mean of a series, one standard deviation of each value.
    bands : ndarray, shape (bands, 2)
        The first and the last degree of each.
    degrees : ndarray, shape (bands,)
        The mean degree of each, weighted by 2l + 1.
    angles : ndarray, shape (sectors,)
        Each sector is centred on crests that run at one of these, in radians anticlockwise from north.
    latitudes, longitudes : ndarray, of the places' shape
        In degrees.
    filterbank : Filterbank or None
        What made this. It filters these maps or others. It is not pickled.
    """

    errors: BySpectrum | None = None

    def __init__(
        self,
        signals: tuple[str, ...],
        pairs: Numbered,
        axes: BankAxes,
        values: Reals,
        modes: Reals,
        filterbank: Filterbank | None,
    ) -> None:
        super().__init__(signals, pairs, values)
        self._axes, self.modes, self.filterbank = axes, BySpectrum(signals, pairs, modes), filterbank
        self.bands, self.degrees, self.angles = axes.bands, axes.degrees, axes.angles
        self.latitudes, self.longitudes = axes.latitudes, axes.longitudes
        #: The modes of one set of maps, which say how wide the blur is. A mean over steps has more.
        self._modes_of_a_step = self.modes

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"filterbank": None}

    def __repr__(self) -> str:
        return f"<slsht.SectorSpectra: {', '.join(self)} in {self._axes}>"

    def matrix(self) -> Reals:
        """Arrange the spectra as the local covariance of the signals. It needs every pair.

        Returns
        -------
        ndarray, shape (bands, sectors, *places, signals, signals)
            Ready for `numpy.linalg`.
        """
        rows = [[self[left, right] for right in self.signals] for left in self.signals]
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))

    def compare(self, signal: str, reference: str, *, by_sector: bool = False) -> Comparison:
        """Compare two signals. Their fields should have the same weights, and this must have their three spectra.

        Parameters
        ----------
        signal : str
            Its name. It is the forecast, or the gravity.
        reference : str
            Its name. It is the truth, or the topography.
        by_sector : bool
            Whether to compare each sector by itself. By default a band's sectors are taken together.

        Returns
        -------
        Comparison
            The coherence, the ratio of amplitudes and the admittance, with their errors.
        """
        return Comparison(self, signal, reference, by_sector)

    def to_xarray(self) -> Any:
        """Convert this to labelled arrays, which can be saved as netCDF.

        Returns
        -------
        xarray.Dataset
            `power` and any `error` by spectrum, band, sector and place, and `modes` by spectrum, band and place.
        """
        import xarray

        band, sector, *places = self._axes.dimensions
        arrays = {"power": self} | ({} if self.errors is None else {"error": self.errors})
        values = {name: (("spectrum", band, sector, *places), np.asarray(own)) for name, own in arrays.items()}
        modes = {"modes": (("spectrum", band, *places), np.asarray(self.modes))}
        return xarray.Dataset(values | modes, {"spectrum": list(self)} | self._axes.coordinates())

    def plot(
        self, spectrum: Key, band: int, sector: int | None = None, *, min_modes: float | None = None, **options: Any
    ) -> Axes:
        """Draw one band as a map, by matplotlib. A power that ranges widely gets a logarithmic scale.

        Parameters
        ----------
        spectrum : str
            Such as "TT".
        band : int
            Its number, from 0.
        sector : int, optional
            Its number, from 0. The default is the mean over all of them.
        min_modes : float, optional
            Places with fewer `modes` are left blank. The default is a quarter of the most that any has.
        **options
            Those of `slsht.plot.map`, such as `sky=True` or `norm`.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        own, at = self[spectrum][band], self._place_of(spectrum)
        values = where_many(self.modes[spectrum][band], own.mean(axis=0) if sector is None else own[sector], min_modes)
        label = f"{list(self)[at]}, {self._axes.label(band, sector)}"
        return draw_map(self._axes, values, label, options, is_power=len(set(self.pairs[at])) == 1)

    def plot_rose(self, spectrum: Key, band: int, place: int | tuple[int, ...], *, ax: Axes | None = None) -> Axes:
        """Draw one band at one place by the direction of its crests, with north up and west on the left.

        Parameters
        ----------
        spectrum : str
            Such as "TT".
        band : int
            Its number, from 0.
        place : int or tuple of int
            Its index, flat or on the places' axes.
        ax : Axes, optional
            Polar axes. The default is a new figure.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        from .. import plot

        at = flat_index(place, self.latitudes.shape)
        values = self[spectrum][band].reshape(len(self.angles), -1)[:, at]
        where = f"latitude {self.latitudes.flat[at]:.4g}°, longitude {self.longitudes.flat[at]:.4g}°"
        if np.isnan(values).all():
            raise ValueError(f"place is {place}, at {where}, which is hidden; expected one that the maps cover")
        return plot.rose(values, f"{list(self)[self._place_of(spectrum)]}, {self._axes.label(band)}\n{where}", ax=ax)


class SectorSeries(Series[SectorSpectra]):
    """A filter bank's spectra at each step of a series. `series["TT"]` has the shape (steps, bands, sectors, *places).

    `Filterbank.spectra_series` makes it. Its `step` and its `mean` are `SectorSpectra`. The mean's `modes` are those of
    all the steps together, so a comparison of it has smaller errors.
    """

    _quantity = "power"

    def __init__(self, filterbank: Filterbank, pairs: Numbered, stack: Any, axis: Axis, modes: Reals) -> None:
        """`modes` is filled when any step is computed."""
        super().__init__(filterbank.signals, pairs, stack, axis)
        self._filterbank: Filterbank | None = filterbank
        self._axes, self._modes = filterbank._axes, modes

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_filterbank": None}

    def _result(self, values: Reals, errors: Reals | None, shrinkage: Reals | None) -> SectorSpectra:
        result = SectorSpectra(self.signals, self.pairs, self._axes, values, self._modes, self._filterbank)
        if errors is not None and shrinkage is not None:
            result.errors = BySpectrum(self.signals, self.pairs, errors)
            # One value's shrinkage is too noisy to use, so each band has the mean of all of its own.
            pooled = np.ma.masked_invalid(shrinkage).swapaxes(0, 1).reshape(len(self._axes.bands), -1).mean(axis=1)
            steps = 1 / np.clip(pooled.filled(1), 1 / len(self._stack), 1)
            result.modes = BySpectrum(self.signals, self.pairs, self._modes * self._axes.along(0, steps)[:, 0])
        return result

    def _dataset(self, variables: dict[str, Any], steps: Any) -> Any:
        import xarray

        arrays = {name: (("spectrum", steps, *self._axes.dimensions), own) for name, own in variables.items()}
        return xarray.Dataset(arrays, {"spectrum": list(self)} | self._axes.coordinates())
