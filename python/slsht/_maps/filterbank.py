"""The filter bank: the spectra of maps by place, band and direction, and the way back to maps."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.steps import Steps
from .._library import constants as c
from .._library.arrays import Reals, plain
from .._library.call import Handle, call
from .._library.caller import muted, warn
from .._library.context import Context
from .._signals.bands import bands_of
from .._signals.grid import Grid
from .._signals.plan import Plan
from .._signals.selection import every_pair
from .._sphere.restoring import arrays_in, precision_of, restored, wrapped_as
from .bank_axes import BankAxes
from .discs import SAID_ALREADY, choose_discs
from .field import Field, fields_of, maps_on, names_of, parts_of, survey_of
from .gains import Filter, Gains, Rest
from .names import Key, pair_of, signal_names
from .sectors import SectorSeries, SectorSpectra
from .survey import Survey

Maps = ArrayLike | Field | Sequence[Field]
Pairs = Iterable[Key | Sequence[int]] | None
DEFAULT_SECTORS = 8


class FilterbankSizes(NamedTuple):
    """The counts of what a filter bank takes and gives."""

    samples: int
    signals: int
    bands: int
    sectors: int
    rotations: int


def _of_step(maps: tuple[Any, ...], field: Callable[..., Maps] | None) -> Any:
    return field(*maps) if field else maps[0] if len(maps) == 1 else list(maps)


class Filterbank(Handle):
    """Discs, bands and sectors, prepared once to give the spectra of maps and to filter them. Many threads may call it.

    `Filterbank.from_fields` makes one with a default for every choice. In each disc, a field loses its templates and
    the trend that it was told. No trend is chosen for it, and its beam and its noise are not used.

    Parameters
    ----------
    plan : Plan
        Any patch plan. For a filter, its places should be about half a radius apart, and its edge the whole radius.
    survey : Survey
        The fields' weights, trends and templates. None may be purified.
    bands : array_like, shape (bands, 2)
        The first and the last degree of each. They rise and do not overlap, and may have any widths and gaps.
    sectors : int
        How many equal sectors the half circle of directions has.
    names : sequence of str, optional
        One for each signal. The default is T for a scalar, and E and B for a field with spin.
    """

    #: The names of the signals.
    signals: tuple[str, ...]
    #: The discs' centres.
    places: Grid
    #: The first and the last degree of each band, as (bands, 2).
    bands: NDArray[np.int32]
    #: The mean degree of each band, weighted by 2l + 1.
    degrees: Reals
    #: Each sector is centred on crests that run at one of these, in radians anticlockwise from north.
    angles: Reals
    #: What `Field` did to the maps that this was made from, and the trend that each field was told.
    _changes: Sequence[str] = ()
    _trends: Sequence[object] = ()

    def __init__(
        self,
        plan: Plan,
        survey: Survey,
        bands: ArrayLike,
        sectors: int = DEFAULT_SECTORS,
        *,
        names: Sequence[str | None] | None = None,
    ) -> None:
        for name, given, kind in ("plan", plan, Plan), ("survey", survey, Survey):
            if not isinstance(given, kind):
                raise TypeError(f"{name} is {type(given).__name__}; expected a slsht.{kind.__name__}")
        self.signals, self.places = signal_names(survey.spins, names), plan.grid
        self._samples, self._spins, self._imprints = survey.samples, survey.spins, tuple(survey._imprints)
        edges = bands_of(bands)
        self._own("filterbank", call("filterbank_new", plan, survey, edges, sectors), plan._callback)
        self._axes = BankAxes(edges.reshape(-1, 2).copy(), int(sectors), *self.places.latlon(), self.places._is_map)
        self.bands, self.degrees, self.angles = self._axes.bands, self._axes.degrees, self._axes.angles

    @classmethod
    def from_fields(
        cls,
        fields: Maps,
        radius: float,
        *,
        sectors: int = DEFAULT_SECTORS,
        lmax: int | None = None,
        bands: ArrayLike | None = None,
        places: Grid | None = None,
        edge: float | None = None,
        context: Context | None = None,
    ) -> Filterbank:
        """Prepare for maps that were seen as these fields were, in discs that cover all of them.

        Parameters
        ----------
        fields : Field, sequence of Field, or array_like
            The maps, with their weights, trends and templates. They must lie on the same samples.
        radius : float
            The discs' radius, in radians. Spectra and gains are blurred over about pi / radius in degree.
        sectors : int
            How many equal sectors the half circle of directions has.
        lmax : int, optional
            The last band's last degree. The default is two thirds of what the samples resolve.
        bands : array_like, shape (bands, 2), optional
            The first and the last degree of each. They rise and do not overlap. The default is even bands from degree
            0, which are pi / radius wide unless that makes more than 64.
        places : Grid, optional
            The discs' centres. By default they are half a radius apart, and reach past the map's border.
        edge : float, optional
            The width, in radians, over which a disc falls as cos^2 to 0. The default is the whole radius.
        context : Context, optional
            The threads, memory limit, tolerance and progress to use.

        Returns
        -------
        Filterbank
            It takes these maps or others.
        """
        given = fields_of(fields) or [Field(fields)]  # type: ignore[arg-type]
        # This refuses fields that lie on other samples.
        maps_on(given[0].samples, given)
        survey = survey_of(given)
        plan, bands = choose_discs(
            survey, radius, c.PURPOSE_FILTERBANK, lmax=lmax, bands=bands, places=places, edge=edge, context=context
        )
        with muted(*SAID_ALREADY):
            bank = cls(plan, survey, bands, sectors, names=names_of(given))
        bank._changes = [change for field in given for change in field._changes]
        bank._trends = [None if part.trend == "auto" else part.trend for part in parts_of(given)]
        return bank

    def __repr__(self) -> str:
        return f"<slsht.Filterbank: {', '.join(self.signals)} in {self._axes}>"

    def sizes(self) -> FilterbankSizes:
        """Count what it takes and gives.

        Returns
        -------
        FilterbankSizes
            The samples, signals, bands, sectors and rotations.
        """
        return FilterbankSizes(*call("filterbank_sizes", self))

    def _rows_of(self, maps: Maps) -> NDArray[Any]:
        """Maps as the library takes them, once they are known to have been seen as the bank's were."""
        fields = fields_of(maps)
        if fields is None:
            if self._changes:
                warn(f"this filter bank's first maps came with {self._changes[0]}; put these in a Field the same way")
            return maps_on(self._samples, maps)
        if (spins := tuple(part.spin for part in parts_of(fields))) != self._spins:
            raise ValueError(f"the fields have the spins {list(spins)}; expected {list(self._spins)}, in that order")
        names = names_of(fields)
        if any(name in self.signals and name != own for name, own in zip(names, self.signals, strict=True)):
            raise ValueError(f"the fields have the names {names}; expected the order {list(self.signals)}")
        rows = maps_on(self._samples, fields)
        for number, (field, part) in enumerate((own, part) for own in fields for part in own._parts):
            imprint = field._imprint(part)._replace(variance=None, noise=None)
            self._imprints[number].warn_of_change(number, imprint, "filter bank")
            if self._trends and part.trend not in ("auto", own := self._trends[number]):
                warn(f"field {number} has the trend {part.trend}, and this filter bank's, {own}, is used")
        return rows

    def _pairs_of(self, pairs: Pairs) -> tuple[tuple[int, int], ...]:
        keys = every_pair(len(self.signals)) if pairs is None else [pairs] if isinstance(pairs, str) else pairs
        if not (numbers := tuple(pair_of(self.signals, key) for key in keys)):
            raise ValueError("pairs is empty; expected at least one spectrum")
        return numbers

    def _values_and_modes(self, maps: Maps, pairs: tuple[tuple[int, int], ...]) -> tuple[Reals, Reals]:
        rows, values = self._rows_of(maps), np.empty((len(pairs), *self._axes.shape))
        modes = np.empty(values[:, :, 0].shape)
        name = "filterbank_spectra_float" if rows.dtype == np.float32 else "filterbank_spectra"
        call(name, self, rows, np.array(pairs, np.int32), values, modes)
        return values, modes

    def spectra(self, maps: Maps, *, pairs: Pairs = None) -> SectorSpectra:
        """Find the local spectra of maps, by band and by direction.

        Parameters
        ----------
        maps : array_like or Field
            A map for each signal, not weighted. The weights, trends and templates are always the filter bank's.
        pairs : sequence, optional
            The spectra, as "TE", ("T", "E") or (0, 1). The default is all of them, in healpy's order.

        Returns
        -------
        SectorSpectra
            Each of shape (bands, sectors, *places).
        """
        numbers = self._pairs_of(pairs)
        return SectorSpectra(self.signals, numbers, self._axes, *self._values_and_modes(maps, numbers), self)

    def apply(self, maps: Maps, gains: Gains, *, rest: Rest = None) -> Any:
        """Filter maps by degree, direction and place. Only whether a weight is 0 matters here.

        Parameters
        ----------
        maps : array_like or Field
            A map for each signal, not weighted.
        gains : array_like, callable or dict
            A number, or an array of the shape (bands,), (bands, sectors) or (bands, sectors, *places), where an axis of
            length 1 stands for all. An xarray goes by the dimensions that `SectorSpectra.to_xarray` gives. A function
            takes (degree), (degree, angle) or (degree, angle, latitude, longitude). It is called once, with arrays that
            broadcast: the bands' `degrees`, the sectors' `angles` in radians, and the places in degrees. These act on
            each signal alike. A dict has such gains by pair, with the output first, so {"TT": 1, "TE": -0.5} makes T
            into T - E / 2. Gains must be finite, at hidden places too.
        rest : {"keep", "drop"}, optional
            What becomes of all that the gains do not reach: the degrees outside the bands, a signal that is the output
            of no pair, what a trend or a template takes, a removed mean, and samples of weight 0. By default it is
            kept, with a warning if the gains look meant to remove it. When it is kept, gains of 1 change nothing.

        Returns
        -------
        maps
            As they came, with their type, labels, order, unit and precision. What was missing still is. A
            `Field.vector` gives its two components as (east, north), and several fields give a list.
        """
        return self._filtered(maps, Filter.of(gains, rest, self.signals, self._axes))

    def _filtered(self, maps: Maps, chosen: Filter) -> Any:
        rows = self._rows_of(maps)
        name = "filterbank_apply_float" if rows.dtype == np.float32 else "filterbank_apply"
        call(name, self, rows, chosen.pairs, chosen.gains, out := np.zeros(rows.shape, rows.dtype))
        if (fields := fields_of(maps)) is None:
            return restored(maps, self._samples, out, is_added=chosen.is_added)
        parts = np.split(out, np.cumsum([len(field.maps) for field in fields[:-1]], dtype=int))
        results = [field._restored(own, is_added=chosen.is_added) for field, own in zip(fields, parts, strict=True)]
        return results[0] if isinstance(maps, Field) else results

    def spectra_series(
        self,
        *maps: Any,
        pairs: Pairs = None,
        along: Hashable | None = None,
        field: Callable[..., Maps] | None = None,
        progress: bool = True,
    ) -> SectorSeries:
        """Find the spectra of each time or member of some maps. One step is read at a time, and dask arrays stay lazy.

        Parameters
        ----------
        *maps : xarray.DataArray, array_like or list
            A series of what `spectra` takes, or one series for each signal. The steps of a plain array or a list are
            on its first axis.
        pairs : sequence, optional
            The spectra. The default is all of them.
        along : str, optional
            The dimension of an xarray's steps. The default is the one that runs over times, members or levels.
        field : callable, optional
            Makes what `spectra` takes from one step of each series, as `Field.vector` does from u and v.
        progress : bool
            Whether to show a bar on stderr. A lazy series shows its own when it is computed.

        Returns
        -------
        SectorSeries
            Each spectrum has the shape (steps, bands, sectors, *places). Its `mean` averages over the steps.
        """
        steps, numbers = Steps(maps, along), self._pairs_of(pairs)
        modes = np.full((len(numbers), len(self.bands), *self._axes.shape[2:]), np.nan)

        def of_step(*step: Any) -> Reals:
            # The modes depend only on the weights, so each step writes the same.
            values, modes[...] = self._values_and_modes(_of_step(step, field), numbers)
            return values[None]

        stack = steps.map(of_step, (1, len(numbers), *self._axes.shape), progress=progress)
        return SectorSeries(self, numbers, stack, steps.axis, modes)

    def apply_series(
        self,
        *maps: Any,
        gains: Gains,
        rest: Rest = None,
        along: Hashable | None = None,
        field: Callable[..., Maps] | None = None,
        progress: bool = True,
    ) -> Any:
        """Filter each time or member of some maps by the same gains. Dask arrays stay lazy.

        Parameters
        ----------
        *maps : xarray.DataArray, array_like or list
            A series of what `apply` takes, or one series for each signal, as for `spectra_series`.
        gains : array_like, callable or dict
            As `apply` takes them.
        rest : {"keep", "drop"}, optional
            As for `apply`.
        along : str, optional
            The dimension of an xarray's steps. The default is the one that runs over times, members or levels.
        field : callable, optional
            Makes what `apply` takes from one step of each series, as `Field.vector` does from u and v. It must keep
            their order and their shapes.
        progress : bool
            Whether to show a bar on stderr, unless the maps are lazy.

        Returns
        -------
        maps
            The series as it came, or a tuple of them if there are several. A list of steps gives one array.
        """
        steps, chosen = Steps(maps, along), Filter.of(gains, rest, self.signals, self._axes)
        ordered = [own.transpose(steps.axis.name, ...) if hasattr(own, "dims") else own for own in maps]
        shapes = [np.shape(own[0]) for own in ordered]
        ends = list(itertools.accumulate(map(math.prod, shapes), initial=0))

        def of_step(*step: Any) -> Reals:
            arrays = [plain("maps", own) for own in arrays_in(self._filtered(_of_step(step, field), chosen))]
            if (found := [own.shape for own in arrays]) != (wanted := [np.shape(own) for own in arrays_in(step)]):
                raise ValueError(f"field makes maps of the shapes {found}; expected those of each step, {wanted}")
            return np.concatenate([own.ravel() for own in arrays], dtype=np.float64)

        stack, results = steps.map(of_step, (ends[-1],), progress=progress), []
        for given, own, shape, (start, end) in zip(maps, ordered, shapes, itertools.pairwise(ends), strict=True):
            numbers = stack[:, start:end].reshape(steps.count, *shape).astype(precision_of(arrays_in(own)[0]))
            result = wrapped_as(own, numbers)
            results.append(result.transpose(*given.dims) if hasattr(given, "dims") else result)
        return results[0] if len(results) == 1 else tuple(results)
