"""What an estimator gives for a model of the sky: means, windows, covariances and simulations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.steps import Axis
from .._library.arrays import Complexes, Reals, reals
from .._library.call import call
from .._library.progress import bar
from .anisotropy import Quadrupoles
from .bandpower_series import BandpowerSeries
from .bandpowers import Bandpowers, Layout, flat_index
from .choices import Choices
from .names import BySpectrum, pair_of

if TYPE_CHECKING:
    from .estimator import Estimator

Model = ArrayLike | Mapping[Any, ArrayLike]
Place = int | tuple[int, ...]


def _to_lmax(name: str, spectra: ArrayLike, lmax: int) -> Reals:
    array = reals(name, spectra)
    if array.ndim == 0 or array.shape[-1] <= lmax:
        raise ValueError(
            f"{name} has the shape {array.shape}; expected C_l from degree 0 to signal_lmax, {lmax}. If the sky holds "
            "nothing past its end, pad it with zeros"
        )
    return array[..., : lmax + 1]


class Predictions(Choices):
    _layout: Layout
    _signals: tuple[str, ...]
    #: The field of each signal.
    _fields: tuple[int, ...]
    #: The shape of the places.
    _places: tuple[int, ...]
    _lmax: int

    def _model(self, model: Model, name: str = "model") -> Reals:
        count = len(self._signals)
        matrix = np.zeros((count, count, self._lmax + 1))
        if isinstance(model, Mapping):
            for key, spectrum in model.items():
                left, right = pair_of(self._signals, key)
                matrix[left, right] = matrix[right, left] = _to_lmax(f"{name}[{key!r}]", spectrum, self._lmax)
            return matrix
        array = np.atleast_2d(_to_lmax(name, model, self._lmax))
        if array.shape[:-1] == (count,):
            matrix[range(count), range(count)] = array
        elif array.shape[:-1] == (count, count):
            matrix[:] = array
        else:
            raise ValueError(
                f"{name} has the shape {np.shape(model)}; expected ({count}, degrees), ({count}, {count}, degrees), or "
                f"spectra by name, of the signals {list(self._signals)}"
            )
        return matrix

    def _spin_fields(self) -> list[tuple[int, int]]:
        """The E and the B of each field with spin."""
        fields = self._fields
        return [(at, at + 1) for at in range(len(fields) - 1) if fields[at] == fields[at + 1]]

    def _shapes_of(self, model: Model) -> Reals:
        """A B that the model leaves empty takes the shape of its E, and the other way round."""
        shapes: Reals = np.einsum("iil->il", self._model(model, "shapes")).copy()
        for e, b in self._spin_fields():
            if not (shapes[e].any() and shapes[b].any()):
                shapes[e] = shapes[b] = shapes[e] + shapes[b]
        return shapes

    def _results(self) -> Reals:
        return np.empty((len(self._layout.pairs), len(self._layout.bands), *self._places))

    def _named(self, array: NDArray[Any]) -> BySpectrum:
        return BySpectrum(self._signals, self._layout.pairs, array)

    def _quadrupoles(self, quadrupoles: Complexes, power: Reals, chance: Reals) -> Quadrupoles:
        resolved = np.arange(len(self._layout.bands)) >= self.first_resolved
        return Quadrupoles(self._layout, resolved, quadrupoles, power, chance)

    def expected(self, model: Model) -> BySpectrum:
        """Find the mean of `estimate` on skies of a model. It is exact, whatever the shapes were.

        Parameters
        ----------
        model : model
            The sky's C_l.

        Returns
        -------
        BySpectrum
            Each of shape (bands, *places).
        """
        call("estimator_expected", self, self._model(model), out := self._results())
        return self._named(out)

    def leak(self, model: Model) -> BySpectrum:
        """Find how much the solve takes from other bands, or from EE for BB, over each band's own power.

        Parameters
        ----------
        model : model
            The sky's C_l.

        Returns
        -------
        BySpectrum
            Each of shape (bands, *places). It is about 0.3 for a flat spectrum. Above 0.6 a band is mostly leak.
        """
        call("estimator_leak", self, self._model(model), out := self._results())
        return self._named(out)

    def windows(self, place: Place) -> BySpectrum:
        """Find one place's bandpower windows.

        Parameters
        ----------
        place : int or tuple of int
            Its index, flat or on the places' axes.

        Returns
        -------
        BySpectrum
            Each of shape (bands, signals, signals, signal_lmax + 1). With a model that has both [i, j] and [j, i],
            `einsum("bijl,ijl->b", windows["TE"], model)` is `expected`.
        """
        sizes = self.sizes()
        out = np.empty((sizes.pairs, sizes.bands, sizes.signals, sizes.signals, self._lmax + 1))
        call("estimator_windows", self, flat_index(place, self._places), out)
        return self._named(out)

    def covariance(self, place: Place, model: Model) -> Reals:
        """Find the covariance of one place's bandpowers on skies of a model, with the survey's noise.

        Parameters
        ----------
        place : int or tuple of int
            Its index, flat or on the places' axes.
        model : model
            The sky's C_l. The fitted `shapes` will do for signals that are not correlated.

        Returns
        -------
        ndarray, shape (pairs, bands, pairs, bands)
            With the spectra in the order of a result's keys.
        """
        out = np.empty((len(self._layout.pairs), len(self._layout.bands)) * 2)
        call("estimator_covariance", self, flat_index(place, self._places), self._model(model), out)
        return out

    @overload
    def simulate(self, model: Model, seeds: int, *, progress: bool = True) -> Bandpowers: ...

    @overload
    def simulate(self, model: Model, seeds: Iterable[int], *, progress: bool = True) -> BandpowerSeries: ...

    def simulate(self, model: Model, seeds: int | Iterable[int], *, progress: bool = True) -> BySpectrum:
        """Estimate Gaussian skies of a model, with the survey's beams and noise.

        Each sky is drawn on the whole sphere to `signal_lmax`, however little of it the samples cover.

        Parameters
        ----------
        model : model
            The sky's C_l.
        seeds : int or iterable of int
            One seed, or many, such as `range(1000)`. A seed gives the same sky on any threads and any platform.
        progress : bool
            Whether to show a bar on stderr for many seeds.

        Returns
        -------
        Bandpowers or BandpowerSeries
            Each of shape (bands, *places) for one seed, and (seeds, bands, *places) for many. The stack gives the
            covariance between places.
        """
        matrix, one, estimator = self._model(model), self._results(), cast("Estimator", self)
        if not isinstance(seeds, Iterable):
            call("estimator_simulate", self, matrix, seeds, one)
            return Bandpowers(estimator, one)
        seeds = list(seeds)
        stack = np.empty((len(seeds), 1, *one.shape))
        for done, seed in enumerate(seeds):
            call("estimator_simulate", self, matrix, seed, one)
            stack[done] = one
            if progress:
                bar((done + 1) / len(seeds))
        return BandpowerSeries(estimator, stack, Axis("simulation"))

    def simulate_anisotropy(self, model: Model, seeds: int | Iterable[int], *, progress: bool = True) -> Quadrupoles:
        """Find the directions on the skies that `simulate` draws. They have none, so this is the null test.

        Parameters
        ----------
        model : model
            The sky's C_l.
        seeds : int or iterable of int
            One seed, or many, such as `range(1000)`.
        progress : bool
            Whether to show a bar on stderr for many seeds.

        Returns
        -------
        Quadrupoles
            Each of shape (bands, *places) for one seed, and (seeds, bands, *places) for many. Its `power` is what
            `simulate` gives.
        """
        matrix, listed = self._model(model), list(seeds) if isinstance(seeds, Iterable) else [seeds]
        shape = (len(listed), *self._results().shape)
        quadrupoles, power, chance = np.empty(shape, np.complex128), np.empty(shape), np.empty(shape)
        for at, seed in enumerate(listed):
            call(
                "estimator_simulate_anisotropy", self, matrix, seed, power[at], np.empty(0), quadrupoles[at], chance[at]
            )
            if progress and isinstance(seeds, Iterable):
                bar((at + 1) / len(listed))
        if not isinstance(seeds, Iterable):
            return self._quadrupoles(quadrupoles[0], power[0], chance[0])
        return self._quadrupoles(quadrupoles.swapaxes(0, 1), power.swapaxes(0, 1), chance.swapaxes(0, 1))
