"""An estimate's result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._library import constants as c
from .._library.arrays import Reals, reals
from .by_place import draw_map, draw_points, place_axes, where_covered
from .converted import ConvertedBandpowers, Scale, as_dl, as_energy
from .fitting import Fits
from .names import BySpectrum, Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .anisotropy import Quadrupoles
    from .estimator import Estimator

_TRENDS = {None: "nothing", 0: "a mean", 1: "a plane", 2: "a quadratic"}


class Layout(NamedTuple):
    """What all the results of one estimator share."""

    signals: tuple[str, ...]
    #: The field of each signal.
    fields: tuple[int, ...]
    pairs: tuple[tuple[int, int], ...]
    bands: NDArray[np.int32]
    radius: float
    latitudes: Reals
    longitudes: Reals
    #: Whether the places cover the sphere as a map's samples do.
    is_map: bool
    coverage: Reals
    #: The rows and the columns of places that are listed, if they have any.
    image_shape: tuple[int, ...] | None = None

    def is_covered(self, pair: tuple[int, int], least: float | None) -> NDArray[np.bool_]:
        """Where both of a spectrum's fields have so much coverage. The default is a quarter of each one's best."""
        coverages = (self.coverage[self.fields[signal]] for signal in pair)
        left, right = (own >= (own.max() / 4 if least is None else least) for own in coverages)
        return np.asarray(left & right)


def band_means(bands: NDArray[np.int32], spectrum: Reals) -> Reals:
    if spectrum.ndim == 0 or spectrum.shape[-1] <= bands.max():
        raise ValueError(f"spectrum has the shape {spectrum.shape}; expected the degrees from 0 to {bands.max()}")
    means = [np.average(spectrum[..., a : b + 1], axis=-1, weights=2 * np.arange(a, b + 1) + 1) for a, b in bands]
    return np.stack(means, axis=-1)


class Bandpowers(Fits):
    """Bandpowers at each place. `result["EE"]` has the shape (bands, *places), and is NaN where a place is hidden.

    A bandpower is the band's mean C_l, weighted by 2l + 1, with the mask, the beam and the noise removed. Its unit is
    that of healpy's `anafast`: the map's unit squared, times steradians.

    Attributes
    ----------
    errors : BySpectrum or None
        One standard deviation of each bandpower.
    flags : BySpectrum or None
        For each bandpower, a sum of FLAG_UNRESOLVED, FLAG_LEAKY, FLAG_ALIASED and FLAG_POORLY_COVERED. They are found
        from each place's own data, and 0 means that the value can be read.
    leaky : BySpectrum or None
        True where a value is mostly leak from other bands, or is not resolved. The error there is only an upper bound.
    leak : BySpectrum or None
        How much the solve takes from other bands, or from EE for BB, over each band's own power under the window. It is
        found from each place's own data, and a band is leaky above 0.6.
    anisotropy : Quadrupoles or None
        The direction of the texture in each band, with its error, strength and p-value, if that was asked for.
    trends : tuple of int or None
        For each field, the degree of the polynomial that was removed in each disc: 1 for a plane, or None for nothing.
    bands : ndarray, shape (bands, 2)
        The first and the last degree of each.
    degrees : ndarray, shape (bands,)
        The mean degree of each, weighted by 2l + 1.
    resolved : ndarray of bool, shape (bands,)
        False for a band with wavelengths longer than the disc's radius. Do not read those.
    latitudes, longitudes : ndarray, of the places' shape
        In degrees.
    coverage : ndarray, shape (fields, *places)
        The share of each window that each field's weights leave.
    shapes : ndarray, shape (signals, signal_lmax + 1), or None
        The spectra that were assumed within each band. Fitted ones are a smooth model of the maps.
    estimator : Estimator or None
        What made this. It takes other maps, and gives windows, covariances and simulations. It is not pickled.
    """

    def __init__(
        self,
        estimator: Estimator,
        values: Reals,
        errors: Reals | None = None,
        leak: Reals | None = None,
        flags: BySpectrum | None = None,
        anisotropy: Quadrupoles | None = None,
    ) -> None:
        self._layout = layout = estimator._layout
        super().__init__(layout.signals, layout.pairs, values)
        leaky = None if flags is None else np.asarray(flags) & (c.FLAG_LEAKY | c.FLAG_UNRESOLVED) > 0
        self.errors, self.leak, self.leaky = (
            None if array is None else BySpectrum(layout.signals, layout.pairs, array)
            for array in (errors, leak, leaky)
        )
        self.flags, self.trends, self.anisotropy = flags, estimator.trends, anisotropy
        self.bands, self.coverage = layout.bands, layout.coverage
        self.latitudes, self.longitudes = layout.latitudes, layout.longitudes
        self.degrees = estimator.degrees
        self.resolved = np.arange(len(self.bands)) >= estimator.first_resolved
        self.shapes = estimator.shapes
        self.estimator = estimator

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 1.2 had no flags or directions, and removed no trend.
        self.__dict__ |= {"flags": None, "anisotropy": None, "trends": (None,) * len(state["coverage"])} | state

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"estimator": None}

    def __repr__(self) -> str:
        removed = ", ".join(_TRENDS[trend] for trend in self.trends)
        less = "" if set(self.trends) == {None} else f", less {removed}"
        return (
            f"<slsht.Bandpowers: {', '.join(self)} in {len(self.bands)} bands of degrees {self.bands[0, 0]} to "
            f"{self.bands[-1, 1]} ({self.resolved.sum()} resolved), in discs of {np.degrees(self._layout.radius):.3g}° "
            f"at places of shape {self.latitudes.shape}{less}, {'without' if self.errors is None else 'with'} errors>"
        )

    @property
    def image_shape(self) -> tuple[int, ...] | None:
        """The places' (rows, columns), or None. Reshape by it on a curved grid, whose default places are listed."""
        return self.latitudes.shape if self.latitudes.ndim == 2 else self._layout.image_shape

    def band_means(self, spectrum: ArrayLike) -> Reals:
        """Average a spectrum over each band, as a bandpower does. `Estimator.expected` is the exact comparison.

        Parameters
        ----------
        spectrum : array_like, shape (..., degrees)
            C_l from degree 0.

        Returns
        -------
        ndarray, shape (..., bands)
            The means, weighted by 2l + 1.
        """
        return band_means(self.bands, reals("spectrum", spectrum))

    def wavelengths(self, sphere_radius: float) -> Reals:
        """Find the wavelength of each band's mean degree, 2 pi R / (l + 1/2).

        Parameters
        ----------
        sphere_radius : float
            R, such as 6371 for the Earth in km.

        Returns
        -------
        ndarray, shape (bands,)
            In the unit of `sphere_radius`.
        """
        if not 0 < (radius := reals("sphere_radius", sphere_radius).item()) < np.inf:
            raise ValueError(f"sphere_radius is {radius}; expected a length above 0, such as 6371 for the Earth in km")
        return 2 * np.pi * radius / (self.degrees + 0.5)

    def to_dl(self) -> ConvertedBandpowers:
        """Convert to each band's mean of D_l = l (l + 1) C_l / 2 pi. Within a band, C_l is taken to go as `shapes`.

        Returns
        -------
        ConvertedBandpowers
            In the map's unit squared.
        """
        return as_dl(self)

    def to_energy(self, sphere_radius: float) -> ConvertedBandpowers:
        """Convert to the variance per unit of wavenumber, k = (l + 1/2) / R, which is 2 pi over the wavelength.

        Parameters
        ----------
        sphere_radius : float
            R, such as 6371 for the Earth in km.

        Returns
        -------
        ConvertedBandpowers
            In the map's unit squared, times that of R. Times its `widths`, it sums to the local variance that the
            bands hold. A wind's kinetic energy is half of EE + BB.
        """
        return as_energy(self, sphere_radius)

    def to_xarray(self) -> Any:
        """Convert this to labelled arrays, which can be saved as netCDF.

        Returns
        -------
        xarray.Dataset
            `bandpower`, with `error`, `flags`, `leak` and `leaky` if it has them, by spectrum, band and place; and each
            field's `coverage` and `trend`, which is -1 for none. Directions add `angle`, `angle_error`, `strength` and
            `p_value`.
        """
        import xarray

        axes, places = place_axes(self.latitudes, self.longitudes)
        arrays = {"bandpower": self, "error": self.errors, "flags": self.flags, "leak": self.leak, "leaky": self.leaky}
        if self.anisotropy is not None:
            arrays |= {name: getattr(self.anisotropy, name) for name in ("angle", "angle_error", "strength", "p_value")}
        values = {name: (("spectrum", "band", *axes), np.asarray(x)) for name, x in arrays.items() if x is not None}
        by_band = {"degree": self.degrees, "first_degree": self.bands[:, 0], "last_degree": self.bands[:, 1]}
        bands = {name: ("band", array) for name, array in (by_band | {"resolved": self.resolved}).items()}
        trends = [-1 if trend is None else trend for trend in self.trends]
        return xarray.Dataset(
            values | {"coverage": (("field", *axes), self.coverage), "trend": ("field", trends)},
            {"spectrum": list(self)} | bands | places,
            {"radius_in_degrees": np.degrees(self._layout.radius)},
        )

    def plot(self, spectrum: Key, band: int, *, min_coverage: float | None = None, **options: Any) -> Axes:
        """Draw one band as a map, by matplotlib. A power that ranges widely gets a logarithmic scale.

        Parameters
        ----------
        spectrum : str
            Such as "EE".
        band : int
            Its number, from 0.
        min_coverage : float, optional
            Places where either field has less are left blank, since their scatter would set the scale. The default is a
            quarter of that field's best.
        **options
            Those of `slsht.plot.map`, such as `sky=True`, `log=False` or `norm`.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        left, right = self.pairs[self._place_of(spectrum)]
        values = where_covered(self._layout, (left, right), self[spectrum][band], min_coverage)
        return draw_map(self._layout, values, self._label_of(spectrum, band), options, is_power=left == right)

    def _label_of(self, spectrum: Key, band: int) -> str:
        label = f"{list(self)[self._place_of(spectrum)]}, degrees {self.bands[band, 0]} to {self.bands[band, 1]}"
        return label if self.resolved[band] else f"{label} (not resolved)"

    def plot_spectrum(
        self, spectrum: Key, place: int | tuple[int, ...], *, ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Draw one place's bandpowers with their errors. Bands that are leaky or not resolved are hollow.

        Parameters
        ----------
        spectrum : str
            Such as "EE".
        place : int or tuple of int
            Its index, flat or on the places' axes.
        ax : Axes, optional
            Where to draw. The default is a new figure.
        **options
            Those of matplotlib's `errorbar`.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        return self._plot_place(spectrum, place, Scale("bandpower", "$C_l$", "degree", self.degrees), ax, options)

    def _plot_place(
        self, spectrum: Key, place: int | tuple[int, ...], scale: Scale, ax: Axes | None, options: dict[str, Any]
    ) -> Axes:
        at: Any = (slice(None), *np.unravel_index(flat_index(place, self.latitudes.shape), self.latitudes.shape))
        values, errors = self[spectrum][at], None if self.errors is None else self.errors[spectrum][at]
        is_sure = self.resolved if self.leaky is None else self.resolved & ~self.leaky[spectrum][at]
        options.setdefault("label", list(self)[self._place_of(spectrum)])
        ax = draw_points(ax, scale.abscissae, values, errors, is_sure, options)
        if self.resolved.any() and np.all(values[self.resolved] > 0):
            ax.set_yscale("log")
        ax.set(xlabel=scale.against, ylabel=scale.label)
        return ax


def flat_index(place: int | tuple[int, ...], shape: tuple[int, ...]) -> int:
    """A place's number among the rotations."""
    return int(np.ravel_multi_index(place, shape)) if isinstance(place, tuple) else place
