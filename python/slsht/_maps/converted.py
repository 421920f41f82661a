"""Bandpowers in the units that are quoted: D_l, and energy per wavenumber."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._library.arrays import Reals
from .names import BySpectrum, Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .bandpowers import Bandpowers


class Scale(NamedTuple):
    """What a spectrum is, and what it is drawn against."""

    #: Its name in an xarray.
    name: str
    label: str
    #: The label of the `abscissae`, which are one for each band.
    against: str
    abscissae: Reals


class ConvertedBandpowers(BySpectrum):
    """What `Bandpowers.to_dl` and `Bandpowers.to_energy` give. `x["EE"]` has the shape (bands, *places).

    Attributes
    ----------
    errors : BySpectrum or None
        One standard deviation of each value.
    degrees : ndarray, shape (bands,)
        The mean degree of each band.
    wavenumbers, widths : ndarray, shape (bands,), or None
        For an energy, each band's mean wavenumber and its width in wavenumber, in radians per unit of length.
    """

    def __init__(
        self, source: Bandpowers, factors: Reals, scale: Scale, wavenumbers: Reals | None, widths: Reals | None
    ) -> None:
        factors = factors.reshape(*factors.shape, *(1,) * source.latitudes.ndim)
        super().__init__(source.signals, source.pairs, source._array * factors)
        errors = source.errors
        self.errors = None if errors is None else BySpectrum(self.signals, self.pairs, errors._array * factors)
        self.degrees, self.wavenumbers, self.widths = source.degrees, wavenumbers, widths
        #: It has these values, and so draws and labels them with the source's flags and places.
        self._shown, self._scale = copy.copy(source), scale
        self._shown._array, self._shown.errors = self._array, self.errors

    def __repr__(self) -> str:
        return f"<slsht.ConvertedBandpowers: {self._scale.name} of {', '.join(self)}, of shape {self._array.shape[1:]}>"

    def to_xarray(self) -> Any:
        """Convert this to labelled arrays, which can be saved as netCDF.

        Returns
        -------
        xarray.Dataset
            That of `Bandpowers`, with `dl` or `energy` for `bandpower`. An energy has each band's `wavenumber`,
            `width` and `wavelength`.
        """
        dataset = self._shown.to_xarray().rename(bandpower=self._scale.name)
        if self.wavenumbers is None:
            return dataset
        by_band = {"wavenumber": self.wavenumbers, "width": self.widths, "wavelength": 2 * np.pi / self.wavenumbers}
        return dataset.assign_coords({name: ("band", array) for name, array in by_band.items()})

    def plot(self, spectrum: Key, band: int, **options: Any) -> Axes:
        """Draw one band as a map, by matplotlib.

        Parameters
        ----------
        spectrum : str
            Such as "EE".
        band : int
            Its number, from 0.
        **options
            Those of `Bandpowers.plot`.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        options.setdefault("label", f"{self._scale.label} of {self._shown._label_of(spectrum, band)}")
        return self._shown.plot(spectrum, band, **options)

    def plot_spectrum(self, spectrum: Key, place: int | tuple[int, ...], **options: Any) -> Axes:
        """Draw one place's values with their errors: D_l by degree, and an energy by wavelength on logarithmic axes.

        Parameters
        ----------
        spectrum : str
            Such as "EE".
        place : int or tuple of int
            Its index, flat or on the places' axes.
        **options
            Those of `Bandpowers.plot_spectrum`.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        ax = self._shown._plot_place(spectrum, place, self._scale, options.pop("ax", None), options)
        if self.wavenumbers is not None:
            ax.set_xscale("log")
            ax.xaxis.set_inverted(True)
        return ax


def as_dl(source: Bandpowers) -> ConvertedBandpowers:
    degrees = np.arange(source.bands.max() + 1)
    shapes = np.ones((len(source.signals), degrees.size)) if source.shapes is None else source.shapes[:, degrees]
    roots = np.sqrt(shapes)
    within = np.array([roots[left] * roots[right] for left, right in source.pairs])
    factors = source.band_means(within * degrees * (degrees + 1) / (2 * np.pi)) / source.band_means(within)
    return ConvertedBandpowers(source, factors, Scale("dl", "$D_l$", "degree", source.degrees), None, None)


def as_energy(source: Bandpowers, sphere_radius: float) -> ConvertedBandpowers:
    wavelengths = source.wavelengths(sphere_radius)
    first, last = source.bands.T.astype(float)
    wavenumbers = 2 * np.pi / wavelengths
    widths = (last + 1 - first) * wavenumbers / (source.degrees + 0.5)
    factors = ((last + 1) ** 2 - first**2) / (4 * np.pi) / widths
    scale = Scale("energy", "energy per wavenumber", "wavelength", wavelengths)
    return ConvertedBandpowers(source, factors[None], scale, wavenumbers, widths)
