"""Two signals compared by their local spectra.

With A and B the spectra of the signal and of the reference, X their cross-spectrum, and n the count of modes:

    coherence   r = X / sqrt(A B)     error  (1 - r^2) / sqrt(n - 1)
    ratio       q = sqrt(A / B)       error  q sqrt((1 - r^2) / (n - 1))
    admittance  Z = X / B             the same error

These are the errors of a correlation and a regression on n Gaussian pairs.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._library.arrays import Reals, reals
from .._library.caller import warn
from .bank_axes import BankAxes, where_many
from .by_place import draw_map

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .sectors import SectorSpectra

Measure = Literal["skill", "coherence", "ratio", "admittance"]
_MEASURES = ("skill", "coherence", "ratio", "admittance")
# Two fields whose modes differ by more than this share at a place have other weights.
_OTHER_WEIGHTS = 0.01
# A sum over a sector's harmonics takes so many for each sector, and then lacks under 2%.
_HARMONICS = 12


def _share_within_cell(axes: BankAxes, modes: Reals, sectors: int) -> Reals:
    """The share of each mode's correlation with others that lies in its own band and sector, as (bands, *places).

    A window of effective area S correlates the power of waves that are less than about s = sqrt(2 pi / S) apart in
    wavenumber. `modes` counts as if a band held all of that. Here the correlation is taken as a Gaussian, and is
    averaged over the band's width and over the sector's arc. The true count is `modes` over this share.
    """
    first, last = (axes.along(0, edge.astype(float))[:, 0] for edge in axes.bands.T)
    blur = np.sqrt(((last + 1) ** 2 - first**2) / (2 * modes))
    width = (last + 1 - first) / blur
    erf = np.vectorize(math.erf, otypes=[float])
    radial = erf(width / math.sqrt(2)) + math.sqrt(2 / math.pi) * np.expm1(-(width**2) / 2) / width
    falling, angular = -2 * (blur / (axes.along(0, axes.degrees)[:, 0] + 0.5)) ** 2, np.ones_like(radial)
    for harmonic in range(1, _HARMONICS * sectors if sectors > 1 else 0):
        angular += 2 * np.sinc(harmonic / sectors) ** 2 * np.exp(falling * harmonic**2)
    share: Reals = radial * angular / sectors
    return share


class Comparison:
    """What `SectorSpectra.compare` gives. Each array has the shape (bands, *places), or (bands, sectors, *places).

    All of them are blurred in degree as the spectra are, and keep the beams and the noise. The errors are one standard
    deviation, for Gaussian fields under a single window. They are NaN where there is hardly more than one mode.

    Attributes
    ----------
    coherence, coherence_error : ndarray
        The correlation of the two, from -1 to 1. Its square is the share of the signal's power that is explained. A
        feature that is displaced lowers it.
    ratio, ratio_error : ndarray
        The signal's amplitude over the reference's.
    admittance, admittance_error : ndarray
        The factor on the reference that best fits the signal, which is the coherence times the ratio.
    skill : ndarray
        1 less the power of their difference over that of the reference. It is 1 for a perfect forecast.
    modes : ndarray
        The count of modes behind each value. It allows for the blur, so it is above the spectra's in a narrow band.
    bands, degrees, angles, latitudes, longitudes : ndarray
        Those of the spectra.
    """

    def __init__(self, spectra: SectorSpectra, signal: str, reference: str, by_sector: bool) -> None:
        for name, given in ("signal", signal), ("reference", reference):
            if given not in spectra.signals:
                raise KeyError(f"{name} is {given!r}; expected one of the signals {list(spectra.signals)}")
        if signal == reference:
            raise ValueError(f"signal and reference are both {signal!r}; expected two signals")
        keys = (signal, signal), (reference, reference), (signal, reference)
        own, other, cross = (spectra[key] if by_sector else spectra[key].mean(axis=1) for key in keys)
        counts = np.array([spectra.modes[key] for key in keys])
        if np.any(np.ptp(counts, axis=0) > _OTHER_WEIGHTS * counts[2]):
            warn(
                f"{signal} and {reference} have other weights, or are missing at other samples, which lowers their "
                "coherence. Give both fields the product of their masks"
            )
        self._axes, self._names, self._by_sector = spectra._axes, (signal, reference), by_sector
        self._band_modes = counts[2]
        self.bands, self.degrees, self.angles = spectra.bands, spectra.degrees, spectra.angles
        self.latitudes, self.longitudes = spectra.latitudes, spectra.longitudes
        sectors = len(self.angles) if by_sector else 1
        with np.errstate(invalid="ignore", divide="ignore"):
            modes = counts[2] / sectors / _share_within_cell(self._axes, spectra._modes_of_a_step[keys[2]], sectors)
            self.modes = np.repeat(modes[:, None], sectors, axis=1) if by_sector else modes
            other = np.where(other > 0, other, np.nan)
            self.coherence = np.clip(cross / np.sqrt(own) / np.sqrt(other), -1, 1)
            self.ratio, self.admittance = np.sqrt(own / other), cross / other
            self.skill = 2 * self.admittance - self.ratio**2
            unexplained, spare = 1 - self.coherence**2, np.where(self.modes > 1, self.modes - 1, np.nan)
            self.coherence_error = unexplained / np.sqrt(spare)
            self.ratio_error = self.ratio * np.sqrt(unexplained / spare)
            self.admittance_error = self.ratio_error.copy()

    def __repr__(self) -> str:
        return f"<slsht.Comparison: {self._names[0]} with {self._names[1]}, each of shape {self.coherence.shape}>"

    def _measure(self, measure: Measure) -> Reals:
        if measure not in _MEASURES:
            raise ValueError(f"measure is {measure!r}; expected one of {list(_MEASURES)}")
        values: Reals = getattr(self, measure)
        return values

    def resolved_wavelength(self, sphere_radius: float, measure: Measure = "skill", threshold: float = 0.5) -> Reals:
        """Find the wavelength at which a forecast stops being resolved, at each place.

        By default that is where the power of its error reaches half of the truth's. It is interpolated between two
        bands. If chance makes several crossings, it is the one that best parts the good bands from the bad.

        Parameters
        ----------
        sphere_radius : float
            Such as 6371 for the Earth in km. Degree l has the wavelength 2 pi sphere_radius / (l + 1/2).
        measure : {"skill", "coherence", "ratio", "admittance"}
            What is to fall. "ratio" asks only that the forecast has the right power, wherever its features lie.
        threshold : float
            The value that it falls to.

        Returns
        -------
        ndarray, of the places' shape after any axis of sectors
            In the unit of `sphere_radius`. It is NaN at a hidden place, and where the bands do not hold the crossing. A
            warning counts those.
        """
        if not 0 < (radius := reals("sphere_radius", sphere_radius).item()) < np.inf:
            raise ValueError(f"sphere_radius is {radius}; expected a length above 0, such as 6371 for the Earth in km")
        if not math.isfinite(threshold):
            raise ValueError(f"threshold is {threshold}; expected a number")
        margins = self._measure(measure) - threshold
        is_known = np.isfinite(margins).all(axis=0)
        # A band of few modes can be wild, so each has a limited say.
        votes = np.clip(np.where(is_known, margins, 0), -0.5, 0.5)
        good = np.argmax(np.cumsum([np.zeros(is_known.shape), *votes], axis=0), axis=0)
        is_held = is_known & (good > 0) & (good < len(margins))
        if np.any(is_known & ~is_held):
            warn(
                f"the {measure} is above {threshold} up to the last band for {np.sum(good == len(margins))} of the "
                f"{is_known.sum()} values, and below it from the first for {np.sum(is_known & (good == 0))}. The "
                "resolved wavelength is NaN there"
            )
        ends = np.clip([good - 1, good], 0, len(margins) - 1)
        (above, below), (low, high) = np.take_along_axis(margins, ends, axis=0), self.degrees[ends]
        degrees = low + (high - low) * above / np.where(is_held, above - below, np.nan)
        wavelengths: Reals = 2 * np.pi * radius / (degrees + 0.5)
        return wavelengths

    def to_xarray(self) -> Any:
        """Convert this to labelled arrays, which can be saved as netCDF.

        Returns
        -------
        xarray.Dataset
            The measures, their errors and `modes`, by band, by any sector, and by place.
        """
        import xarray

        dimensions = [name for name in self._axes.dimensions if self._by_sector or name != "sector"]
        names = (*_MEASURES, "coherence_error", "ratio_error", "admittance_error", "modes")
        coordinates = {
            name: own for name, own in self._axes.coordinates().items() if self._by_sector or name != "angle"
        }
        arrays = {name: (dimensions, getattr(self, name)) for name in names}
        return xarray.Dataset(arrays, coordinates, dict(zip(("signal", "reference"), self._names, strict=True)))

    def _draw(self, values: Reals, sector: int | None, label: str, options: dict[str, Any]) -> Axes:
        if (sector is not None) != self._by_sector:
            raise ValueError(f"sector is {sector}; expected one if and only if the comparison is by sector")
        modes = self._band_modes[-1]
        shown = where_many(modes, values if sector is None else values[sector], None)
        return draw_map(self._axes, shown, label, options, is_power=False)

    def plot(self, measure: Measure, band: int, sector: int | None = None, **options: Any) -> Axes:
        """Draw one band as a map, by matplotlib. Places with under a quarter of the most modes are left blank.

        Parameters
        ----------
        measure : {"skill", "coherence", "ratio", "admittance"}
            What to draw.
        band : int
            Its number, from 0.
        sector : int, optional
            Its number, for a comparison by sector.
        **options
            Those of `slsht.plot.map`.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        return self._draw(self._measure(measure)[band], sector, f"{measure}, {self._axes.label(band, sector)}", options)

    def plot_resolved_wavelength(
        self,
        sphere_radius: float,
        measure: Measure = "skill",
        threshold: float = 0.5,
        sector: int | None = None,
        **options: Any,
    ) -> Axes:
        """Draw `resolved_wavelength` as a map. Places with under a quarter of the most modes are left blank.

        Parameters
        ----------
        sphere_radius : float
            Such as 6371 for the Earth in km.
        measure : {"skill", "coherence", "ratio", "admittance"}
            What is to fall.
        threshold : float
            The value that it falls to.
        sector : int, optional
            Its number, for a comparison by sector.
        **options
            Those of `slsht.plot.map`.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        wavelengths = self.resolved_wavelength(sphere_radius, measure, threshold)
        return self._draw(wavelengths, sector, f"wavelength at which the {measure} falls to {threshold:g}", options)
