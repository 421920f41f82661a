"""The direction of a map's texture, as an estimate gives it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._library.arrays import Complexes, Reals
from .._signals.grid import Grid
from .names import BySpectrum, Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .bandpowers import Layout

Bands = int | slice | range | list[int] | NDArray[Any]

# The standard deviation of an angle that is uniform from 0 to pi.
_UNKNOWN_ANGLE = np.pi / np.sqrt(12)
# A stroke's length, over the discs' radius.
_STROKE = 0.8


def _over(top: Reals, bottom: Reals, otherwise: float) -> Reals:
    """The ratio where the bottom is above 0. NaN stays NaN."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where((bottom <= 0) & ~np.isnan(top), otherwise, top / bottom)


class Quadrupoles(BySpectrum):
    """The direction of the texture in each band at each place, with that of the mask and the window removed.

    Waves whose crests run at psi, anticlockwise from north, have the spectrum C + 2 Re(Q exp(-2i psi)). `x["TT"]` is
    the complex Q, and `x.angle["TT"]` its angle. Each such array has the shape (bands, *places), and is NaN where a
    place is hidden. Many simulations add a first axis, and `sum` leaves out that of the bands.

    Attributes
    ----------
    power : BySpectrum
        C, the bandpower.
    chance : BySpectrum
        The rms of abs(Q) on a Gaussian sky with no direction, in the unit of Q.
    bands : ndarray, shape (bands, 2), or (2,) for a sum
        The first and the last degree of each.
    resolved : ndarray of bool, shape (bands,), or () for a sum
        False for a band with wavelengths longer than the disc's radius. Do not read those.
    latitudes, longitudes : ndarray, of the places' shape
        In degrees.
    """

    def __init__(
        self,
        layout: Layout,
        resolved: NDArray[np.bool_],
        quadrupoles: Complexes,
        power: Reals,
        chance: Reals,
    ) -> None:
        super().__init__(layout.signals, layout.pairs, quadrupoles)
        self._layout, self.bands, self.resolved = layout, layout.bands, resolved
        self.power, self.chance = self._named(power), self._named(chance)
        self.latitudes, self.longitudes = layout.latitudes, layout.longitudes

    def _named(self, array: Reals) -> BySpectrum:
        return BySpectrum(self.signals, self.pairs, array)

    def _in_chances(self) -> Reals:
        return _over(abs(self._array), np.asarray(self.chance), 0)

    @property
    def angle(self) -> BySpectrum:
        """The direction of the crests, arg(Q) / 2: radians from 0 to pi, anticlockwise from north."""
        return self._named(np.angle(self._array) / 2 % np.pi)

    @property
    def azimuth(self) -> BySpectrum:
        """The same as a compass has it: degrees from 0 to 180, clockwise from north."""
        return self._named(np.degrees(-np.angle(self._array) / 2) % 180)

    @property
    def angle_error(self) -> BySpectrum:
        """One standard deviation of the angle, in radians. It is at most 0.91, which is that of an unknown angle."""
        error = _over(np.ones(()), np.sqrt(8) * self._in_chances(), _UNKNOWN_ANGLE)
        return self._named(np.minimum(error, _UNKNOWN_ANGLE))

    @property
    def strength(self) -> BySpectrum:
        """abs(Q) / C: 0 where all directions are alike, and 1 where there is only one. Noise can take it past 1.

        It is 0 for a band with no power, which is one whose C is not above 0. A cross-spectrum's is over abs(C).
        """
        power, is_cross = np.array(self.power), [left != right for left, right in self.pairs]
        power[is_cross] = abs(power[is_cross])
        return self._named(_over(abs(self._array), power, 0))

    @property
    def p_value(self) -> BySpectrum:
        """How often a Gaussian sky with no direction gives a larger abs(Q) there: exp(-abs(Q / chance)^2)."""
        return self._named(np.exp(-(self._in_chances() ** 2)))

    def _numbers_of(self, bands: Bands | None) -> NDArray[np.intp]:
        numbers: NDArray[np.intp] = np.atleast_1d(np.arange(len(self.bands))[self.resolved if bands is None else bands])
        if numbers.size == 0 and bands is None:
            raise ValueError("no band is resolved; expected a larger radius, or the numbers of the bands to take")
        if numbers.size == 0 or numbers.ndim > 1 or np.unique(numbers).size < numbers.size:
            raise ValueError(f"bands is {bands!r}; expected some of the numbers 0 to {len(self.bands) - 1}, each once")
        return numbers

    def sum(self, bands: Bands | None = None) -> Quadrupoles:
        """Take several bands together, for a direction that they share.

        Q and C become means with the weights sqrt(modes) / chance. So a band counts by its modes and not by its power,
        and one that is mostly noise or leak counts for little. The bands are taken to be independent.

        Parameters
        ----------
        bands : slice or sequence of int, optional
            Their numbers, from 0. The default is all that are resolved.

        Returns
        -------
        Quadrupoles
            With no axis of bands.
        """
        if self.bands.ndim == 1:
            if bands is not None:
                raise ValueError(f"bands is {bands!r}, and this is a sum over bands already")
            return self
        numbers, axis = self._numbers_of(bands), -1 - self.latitudes.ndim
        quadrupoles, power, chance = (np.take(np.asarray(x), numbers, axis) for x in (self, self.power, self.chance))
        first, last = self.bands[numbers].T.astype(float)
        modes = ((last + 1) ** 2 - first**2).reshape(-1, *(1,) * self.latitudes.ndim)
        weights = _over(np.sqrt(modes), chance, 0)
        weights = _over(weights, weights.sum(axis, keepdims=True), 0)
        return Quadrupoles(
            self._layout._replace(bands=np.array([first.min(), last.max()], np.int32)),
            self.resolved[numbers].all(),  # type: ignore[arg-type]
            np.sum(weights * quadrupoles, axis),
            np.sum(weights * power, axis),
            np.hypot.reduce(weights * chance, axis),
        )

    def plot(
        self, spectrum: Key, bands: Bands | None = None, *, min_coverage: float | None = None, **options: Any
    ) -> Axes:
        """Draw strokes along the crests, by matplotlib. They fade from solid at three times chance to nothing at it.

        Parameters
        ----------
        spectrum : str
            Such as "TT".
        bands : int, slice or sequence of int, optional
            One band, or those to `sum`. The default is all that are resolved.
        min_coverage : float, optional
            Places where either field has less are left blank. The default is a quarter of that field's best.
        **options
            Those of `slsht.plot.directions`. Pass the `ax` of a map to draw over it.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        from .. import plot

        total, at = self.sum(bands), self._place_of(spectrum)
        if total[spectrum].shape != self.latitudes.shape:
            raise ValueError(f"this holds {len(total[spectrum])} simulations; expected one result to draw")
        is_shown = np.isfinite(total[spectrum]) & self._layout.is_covered(self.pairs[at], min_coverage)
        if not is_shown.any():
            raise ValueError(f"{spectrum} is hidden or poorly covered at every place, so there is nothing to draw")
        east, ax = self.longitudes[is_shown], options.get("ax")
        if ax is not None and ax.has_data():
            # The map may run from -180°, or from 0°.
            west = np.mean(ax.get_xlim()) - 180
            east = (east - west) % 360 + west
        options.setdefault("length", _STROKE * np.degrees(self._layout.radius))
        angle, in_chances = total.angle[spectrum][is_shown], total._in_chances()[at][is_shown]
        grid = Grid.from_latlon(self.latitudes[is_shown], east)
        return plot.directions(grid, angle, in_chances, np.ones_like(angle), **options)

    def __repr__(self) -> str:
        bands = "summed over" if self.bands.ndim == 1 else f"in {len(self.bands)} bands of"
        return (
            f"<slsht.Quadrupoles: {', '.join(self)} {bands} degrees {self.bands.min()} to {self.bands.max()}, "
            f"each of shape {self._array.shape[1:]}>"
        )
