"""The estimator: bandpowers straight from the samples of maps."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.steps import Steps
from .._library.arrays import Reals, reals
from .._library.call import call
from .._library.caller import muted, warn
from .._library.context import Context, chosen
from .._signals.bands import bands_of
from .._signals.grid import Grid
from .._signals.plan import Plan
from .._signals.selection import every_pair
from .anisotropy import Quadrupoles
from .bandpower_series import BandpowerSeries
from .bandpowers import Bandpowers, Layout
from .defaults import as_default_places, listed_if_curved
from .field import SAID_BY_A_FIELD, Field, fields_of, maps_on, names_of, parts_of
from .fit import Fit
from .fitting import ByDegree, fit_at_each_place
from .names import BySpectrum, Key, pair_of, signal_names
from .nuisances import field_with_templates
from .predictions import Model, Predictions
from .survey import Survey

Maps = ArrayLike | Field | Sequence[Field]
_NOTHING = np.empty(0)


def _once(maps: Maps) -> AbstractContextManager[None]:
    """Keeps the library from saying again what a Field has said of its maps."""
    return muted() if fields_of(maps) is None else muted(*SAID_BY_A_FIELD)


def _checked(plan: Plan) -> Plan:
    if not isinstance(plan, Plan):
        raise TypeError(f"plan is {type(plan).__name__}; expected a slsht.Plan")
    return plan


def fit_shapes(plan: Plan, survey: Survey, maps: Maps) -> Reals:
    """Fit smooth spectra to maps, for an `Estimator`. `estimate` does this by itself.

    Parameters
    ----------
    plan : Plan
        A patch plan. Up to 32 of its best covered places are used for each field.
    survey : Survey
        The fields' weights, beams and noise.
    maps : array_like or Field
        A map for each signal, not weighted.

    Returns
    -------
    ndarray, shape (signals, signal_lmax + 1)
        C_l with the beams and the noise removed. It is always positive, and is 1 for a field with nothing to fit.
    """
    rows, shapes = maps_on(survey.samples, maps), np.empty((survey.sizes().signals, plan.lmax[0] + 1))
    with _once(maps):
        call("fit_shapes_float" if rows.dtype == np.float32 else "fit_shapes", plan, survey, rows, shapes)
    return shapes


class Estimator(Predictions):
    """A plan and a survey, prepared once to give bandpowers from any number of maps. Many threads may call it.

    A *model* is the sky's C_l from degree 0 to the plan's `signal_lmax` or beyond, before the beam. Give it by name, as
    `{"TT": tt, "EE": ee, "TE": te}`, where what is left out is 0. An array of the shape (signals, signals, degrees)
    will do too, and so will (signals, degrees) for signals that are not correlated.

    Parameters
    ----------
    plan : Plan
        A patch plan, whose `signal_lmax` is the highest degree that the sky is taken to hold.
    survey : Survey
        The fields' weights, beams and noise.
    bands : array_like, shape (bands, 2)
        The first and the last degree of each. They rise, with no gap.
    shapes : model or None
        How each signal's spectrum goes within a band, on any scale, as `fit_shapes` gives it. None means flat, and that
        biases a steep spectrum. A B that is left out takes the shape of its E.
    pairs : sequence, optional
        The spectra, as "TE", ("T", "E") or (0, 1). The default is all of them, in healpy's order.
    names : sequence of str, optional
        One for each signal. The default is T for a scalar, and E and B for a field with spin.
    """

    #: What `Field` did to the maps that this was made from.
    _changes: Sequence[str] = ()

    def __init__(
        self,
        plan: Plan,
        survey: Survey,
        bands: ArrayLike,
        shapes: Model | None,
        *,
        pairs: Iterable[Key | Sequence[int]] | None = None,
        names: Sequence[str | None] | None = None,
    ) -> None:
        self._describe(survey, names)
        self._lmax = _checked(plan).lmax[0]
        numbers = self._numbers_of(every_pair(len(self._signals)) if pairs is None else pairs)
        given = numbers, bands_of(bands), _NOTHING if shapes is None else self._shapes_of(shapes)
        self._take(call("estimator_new", plan, survey, *given), plan._callback, plan.grid, is_flat=shapes is None)

    @classmethod
    def from_maps(
        cls,
        survey: Survey,
        radius: float,
        maps: Maps,
        *,
        places: Grid | None = None,
        bands: ArrayLike | None = None,
        names: Sequence[str | None] | None = None,
        context: Context | None = None,
    ) -> Estimator:
        """Prepare for every spectrum of a survey, with the choices that `estimate` makes.

        Parameters
        ----------
        survey : Survey
            The fields' weights, beams and noise.
        radius : float
            The discs' radius, in radians.
        maps : array_like or Field
            A map for each signal, not weighted. The shapes are fitted to them, and the trends chosen by them.
        places : Grid, optional
            The discs' centres. The default is that of `default_places`.
        bands : array_like, shape (bands, 2), optional
            The first and the last degree of each. The default is that of `default_bands`.
        names : sequence of str, optional
            One for each signal.
        context : Context, optional
            The threads, memory limit, tolerance and progress to use.

        Returns
        -------
        Estimator
            It takes these maps or others.
        """
        estimator, context = cls.__new__(cls), chosen(context)
        estimator._describe(survey, names)
        rows, edges = maps_on(survey.samples, maps), np.empty(0, np.int32) if bands is None else bands_of(bands)
        name = "estimator_from_maps_float" if rows.dtype == np.float32 else "estimator_from_maps"
        with _once(maps):
            pointer = call(name, context, survey, radius, places, edges, rows)
        estimator._take(pointer, context._callback, places)
        return estimator

    @classmethod
    def from_plan(
        cls,
        plan: Plan,
        survey: Survey,
        bands: ArrayLike,
        maps: Maps,
        *,
        pairs: Iterable[Key | Sequence[int]] | None = None,
        names: Sequence[str | None] | None = None,
    ) -> Estimator:
        """Prepare with a plan of your own, and with the shapes and the trends that `estimate` finds.

        Parameters
        ----------
        plan : Plan
            A patch plan, whose `signal_lmax` is the highest degree that the sky is taken to hold.
        survey : Survey
            The fields' weights, beams and noise.
        bands : array_like, shape (bands, 2)
            The first and the last degree of each. They rise, with no gap.
        maps : array_like or Field
            A map for each signal, not weighted. The shapes are fitted to them, and the trends chosen by them.
        pairs : sequence, optional
            The spectra, as "TE", ("T", "E") or (0, 1). The default is all of them, in healpy's order.
        names : sequence of str, optional
            One for each signal.

        Returns
        -------
        Estimator
            It takes these maps or others.
        """
        estimator = cls.__new__(cls)
        estimator._describe(survey, names)
        rows = maps_on(survey.samples, maps)
        numbers = np.empty(0, np.int32) if pairs is None else estimator._numbers_of(pairs)
        name = "estimator_from_plan_float" if rows.dtype == np.float32 else "estimator_from_plan"
        with _once(maps):
            pointer = call(name, _checked(plan), survey, numbers, bands_of(bands), rows)
        estimator._take(pointer, plan._callback, plan.grid)
        return estimator

    def _describe(self, survey: Survey, names: Sequence[str | None] | None) -> None:
        if not isinstance(survey, Survey):
            raise TypeError(f"survey is {type(survey).__name__}; expected a slsht.Survey")
        self._signals, self._samples = signal_names(survey.spins, names), survey.samples
        self._spins, self._imprints = survey.spins, tuple(survey._imprints)
        self._fields = tuple(field for field, spin in enumerate(self._spins) for _ in range(2 if spin else 1))

    def _numbers_of(self, pairs: Iterable[Key | Sequence[int]]) -> NDArray[np.int32]:
        numbers = [pair_of(self._signals, pair) for pair in ([pairs] if isinstance(pairs, str) else pairs)]
        if not numbers and self._signals:
            raise ValueError("pairs is empty; expected at least one spectrum")
        return np.array(numbers, np.int32)

    def _take(self, pointer: int, callback: object, places: Grid | None, *, is_flat: bool = False) -> None:
        """Owns a new estimator, and reads back what the library chose for it."""
        self._own("estimator", pointer, callback)
        self._grid = places or listed_if_curved(
            as_default_places(call("estimator_places", self), self._samples), self._samples
        )
        self._places, self._lmax, self._is_flat = self._grid.shape, self.sizes().signal_lmax, is_flat
        self._layout = Layout(
            self._signals,
            self._fields,
            self.pairs,
            self.bands,
            self.cut.radius,
            *self._grid.latlon(),
            self._grid._is_map,
            self.coverage(),
            self._grid._image_shape,
        )

    def _check_seen_alike(self, maps: Maps) -> None:
        fields = fields_of(maps)
        if fields is None:
            if self._changes:
                warn(f"this estimator's first maps came with {self._changes[0]}; put these in a Field the same way")
            return
        parts = parts_of(fields)
        if (spins := tuple(part.spin for part in parts)) != self._spins:
            raise ValueError(f"the fields have the spins {list(spins)}; expected {list(self._spins)}, in that order")
        names = names_of(fields)
        if any(name in self._signals and name != own for name, own in zip(names, self._signals, strict=True)):
            raise ValueError(f"the fields have the names {names}; expected the order {list(self._signals)}")
        for number, (field, part) in enumerate((own, part) for own in fields for part in own._parts):
            self._imprints[number].warn_of_change(number, field._imprint(part))
            if part.trend not in ("auto", own := self.trends[number]):
                warn(f"field {number} has the trend {part.trend}, and this estimator's, {own}, is used")

    def estimate(self, maps: Maps, *, errors: bool = True, anisotropy: bool = False) -> Bandpowers:
        """Estimate the bandpowers of maps. Only the values that the discs touch are read.

        Parameters
        ----------
        maps : array_like or Field
            A map for each signal, not weighted. An array of float32 or float64 in C order is not copied, so it may be
            a memory-mapped file. The weights, beams and noise are always the estimator's.
        errors : bool
            Whether to find the errors and the leak too.
        anisotropy : bool
            Whether to find the direction of the maps' texture too. The first such call prepares what that needs.

        Returns
        -------
        Bandpowers
            With a map of each band of each spectrum.
        """
        self._check_seen_alike(maps)
        return self._estimate(maps_on(self._samples, maps), errors=errors, anisotropy=anisotropy)

    def _estimate(self, rows: NDArray[Any], *, errors: bool = True, anisotropy: bool = False) -> Bandpowers:
        values, precision = self._results(), "_float" if rows.dtype == np.float32 else ""
        bars, directions = self._results() if errors else _NOTHING, None
        if anisotropy:
            quadrupoles, chance = np.empty(values.shape, np.complex128), self._results()
            call(f"estimate_anisotropy{precision}", self, rows, values, bars, quadrupoles, chance)
            directions = self._quadrupoles(quadrupoles, values, chance)
        else:
            call(f"estimate{precision}", self, rows, values, bars)
        return self._result_of(values, bars if errors else None, directions)

    def _values_and_errors(self, maps: Maps) -> tuple[Reals, Reals]:
        self._check_seen_alike(maps)
        rows, values, bars = maps_on(self._samples, maps), self._results(), self._results()
        call("estimate_float" if rows.dtype == np.float32 else "estimate", self, rows, values, bars)
        return values, bars

    def _result_of(self, values: Reals, bars: Reals | None, directions: Quadrupoles | None = None) -> Bandpowers:
        if bars is None:
            return Bandpowers(self, values, anisotropy=directions)
        leak = np.asarray(self.own_leak(values))
        return Bandpowers(self, values, bars, leak, self.flags(values), anisotropy=directions)

    def estimate_series(
        self,
        *maps: Any,
        along: Hashable | None = None,
        field: Callable[..., Maps] | None = None,
        progress: bool = True,
    ) -> BandpowerSeries:
        """Estimate each time or member of some maps. One step is read at a time, and dask arrays stay lazy.

        Parameters
        ----------
        *maps : xarray.DataArray, array_like or list
            A series of what `estimate` takes, or one series for each signal. The steps of a plain array or a list are
            on its first axis. The weights, beams and noise are always the estimator's.
        along : str, optional
            The dimension of an xarray's steps. The default is the one that runs over times, members or levels.
        field : callable, optional
            Makes what `estimate` takes from one step of each series, as `Field.vector` does from u and v.
        progress : bool
            Whether to show a bar on stderr. A lazy series shows its own when it is computed.

        Returns
        -------
        BandpowerSeries
            Each spectrum has the shape (steps, bands, *places). Its `mean` averages over the steps.
        """
        return BandpowerSeries._of(self, Steps(maps, along), field, progress=progress)

    def fit(
        self,
        bandpowers: ArrayLike,
        spectrum: Key,
        terms: Mapping[str, ByDegree],
        *,
        base: ByDegree | None = None,
        degrees: tuple[int, int] | None = None,
        progress: bool = True,
    ) -> Fit:
        """Fit as `Bandpowers.fit` does, to any array of this estimator's bandpowers, such as what `expected` gives.

        Parameters
        ----------
        bandpowers : array_like, shape (pairs, bands, *places) or (pairs, steps, bands, *places)
            A whole result, or a stack of them.
        spectrum : str
            A signal's own, such as "TT" or "EE".
        terms : dict
            Those of C_l = base_l exp(sum of p_k terms_k(l)), by the names of their parameters.
        base : array_like or callable, optional
            The default is 1.
        degrees : tuple of int, optional
            The first and the last. The bands that lie wholly within them are fitted. The default is the resolved bands.
        progress : bool
            Whether to show a bar on stderr for a stack.

        Returns
        -------
        Fit
            With a map of each parameter.
        """
        return fit_at_each_place(self, bandpowers, spectrum, terms, base, degrees, progress)

    def flags(self, bandpowers: ArrayLike) -> BySpectrum:
        """Find which bandpowers are not to be trusted, from each place's own values.

        Parameters
        ----------
        bandpowers : array_like, shape (pairs, bands, *places)
            A whole result of this estimator.

        Returns
        -------
        BySpectrum
            For each, a sum of FLAG_UNRESOLVED, FLAG_LEAKY, FLAG_ALIASED and FLAG_POORLY_COVERED.
        """
        values = self._whole_result(bandpowers)
        call("estimator_flags", self, values, flags := np.empty(values.shape, np.int32))
        return self._named(flags)

    def own_leak(self, bandpowers: ArrayLike) -> BySpectrum:
        """Find `leak` for each place's own model, which is the shapes scaled to its bandpowers.

        Parameters
        ----------
        bandpowers : array_like, shape (pairs, bands, *places)
            A whole result of this estimator, such as a simulation or a mean of several.

        Returns
        -------
        BySpectrum
            What a result with errors holds as its `leak`.
        """
        call("estimator_own_leak", self, self._whole_result(bandpowers), leak := self._results())
        return self._named(leak)

    def _whole_result(self, bandpowers: ArrayLike) -> Reals:
        values, shape = reals("bandpowers", bandpowers), self._results().shape
        if values.shape != shape:
            raise ValueError(f"bandpowers has the shape {values.shape}; expected a whole result's, {shape}")
        return values

    def coverage(self) -> Reals:
        """Find how much of each window each field's weights leave.

        Returns
        -------
        ndarray, shape (fields, *places)
            From 0 to about 1, whatever the scale of the weights.
        """
        call("estimator_coverage", self, out := np.empty((self.sizes().fields, *self._places)))
        return out

    def amounts(self, maps: Maps, field: int | str | None = None) -> Reals:
        """Find how much of each of a field's templates each disc's fit finds in maps.

        Parameters
        ----------
        maps : array_like or Field
            A map for each signal, as `estimate` takes them.
        field : int or str, optional
            Its number, or one of its signals, such as "E". It may be left out if only one field has templates.

        Returns
        -------
        ndarray, shape (templates, *places)
            The factor on each template, in their order. It is NaN at a hidden place. A template that depends on the
            trend or on the others within a disc has 0 there.
        """
        self._check_seen_alike(maps)
        number = field_with_templates(field, self._imprints, dict(zip(self._signals, self._fields, strict=True)))
        rows, out = maps_on(self._samples, maps), np.empty((len(self._imprints[number].templates), *self._places))
        call("estimate_amounts_float" if rows.dtype == np.float32 else "estimate_amounts", self, number, rows, out)
        return out

    def __repr__(self) -> str:
        spectra = ", ".join(self._named(_NOTHING))
        return (
            f"<slsht.Estimator: {spectra} in {len(self._layout.bands)} bands at places of shape {self._places}, "
            f"for a sky to degree {self._lmax}>"
        )
