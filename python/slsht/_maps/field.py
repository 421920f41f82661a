"""Maps as their users hold them, with what is known of how they were seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.coordinates import locate
from .._inputs.missing import inspect_map, is_seen
from .._inputs.ordering import warn_of_other_order
from .._inputs.series import ensure_one_step, one_step, warn_of_an_unnamed_stack
from .._library import constants as c
from .._library.arrays import Reals, in_one_unit, ratios, reals, warn_of_mixed_units
from .._library.caller import muted, warn
from .._library.units import in_unit, unit_of
from .._sphere.placing import on_samples
from .._sphere.restoring import restored
from .._sphere.samples import Samples
from .imprint import Imprint
from .nuisances import Template, noise_spectra, templates_of
from .survey import Survey, as_floats
from .vectors import Components

Trend = Literal["auto", 0, 1, 2] | None
# The library's warnings that a Field raises as it is made.
SAID_BY_A_FIELD = ("fill-value", "large-mean", "excess-variance")


class _Part(NamedTuple):
    """One field of a survey."""

    spin: int
    weights: Reals | None
    beam: Reals | None
    variance: Reals | None
    trend: Trend

    @property
    def rows(self) -> slice:
        """Its maps among those of its `Field`."""
        return slice(-2, None) if self.spin else slice(1)


def _is_list_of_maps(values: Any) -> bool:
    return isinstance(values, list | tuple) and any(hasattr(row, "dims") or hasattr(row, "wcs") for row in values)


def stack_on(name: str, values: Any, samples: Samples | None, nest: bool = False) -> tuple[Samples, NDArray[Any]]:
    """One map or several, as rows in the order of their samples."""
    if _is_list_of_maps(values):
        rows = []
        for row in in_one_unit(name, values):
            samples, array = stack_on(name, row, samples, nest)
            rows.append(array)
        assert samples is not None
        return samples, np.concatenate(rows)
    if isinstance(values, list | tuple) and len({np.ndim(row) for row in values}) > 1:
        raise ValueError(f"{name} mixes single maps with stacks of them; make a slsht.Field of each field")
    samples, array = on_samples(name, values, samples, nest)
    array = array.reshape(-1, *samples.shape)
    if (pixels := samples._pixels) is not None and len(array):
        warn_of_other_order(name, array[0], pixels)
    return samples, array


def _labelled_as(first: Any, name: str, values: Any, samples: Samples) -> Any:
    """A plain array with the labels of an xarray, if it has the shape of that or of one of its maps."""
    if not hasattr(first, "dims") or hasattr(values, "dims") or _is_list_of_maps(values):
        return values
    if np.shape(values) != first.shape and (located := locate("maps", first, map_ndim=len(samples.shape))) is not None:
        first = one_step(first, located.dimensions)
    return first.copy(data=reals(name, values)) if np.shape(values) == first.shape else values


def _beside(name: str, values: Any, first: Any, samples: Samples, count: int) -> Reals:
    """Weights or a variance, as a row for each map. A plain array beside a labelled map lies as that does."""
    if np.ndim(values) == 0 or (np.shape(values) == (count,) and count != len(samples)):
        return np.broadcast_to(reals(name, values).reshape(-1, *(1,) * len(samples.shape)), (count, *samples.shape))
    rows = reals(name, stack_on(name, _labelled_as(first, name, values, samples), samples)[1])
    if len(rows) not in (1, count):
        raise ValueError(f"{name} has {len(rows)} maps; expected one, or one for each of the {count} maps")
    return np.broadcast_to(rows, (count, *samples.shape))


def _beams(beam: ArrayLike | None) -> tuple[Reals | None, Reals | None]:
    """The beams of a scalar and of a spin field, from one for both or from either of healpy's two layouts."""
    if beam is None:
        return None, None
    array = reals("beam", beam)
    if array.ndim == 1:
        return array, array
    if array.ndim == 2 and (len(array) == 2 or array.shape[1] == 4):
        rows = array if len(array) == 2 else array.T
        return rows[0], rows[1]
    raise ValueError(
        f"beam has the shape {array.shape}; expected a value for each degree, or a row for T and one for P"
    )


def _spins_of(count: int, spin: int | None, is_sky: bool) -> tuple[int, ...]:
    if count == 1 and not spin:
        return (0,)
    if count in (2, 3) and (spin or (spin is None and is_sky)):
        return (0, spin or 2)[3 - count :]
    raise ValueError(
        f"maps holds {count} maps, and spin is {spin}. A scalar is one map, so make a Field for each. Q and U, or I, Q "
        "and U, take spin=2. For a wind or a current, use Field.vector"
    )


class Field:
    """One map, Q and U, or I, Q and U, with their weights, beam and noise. `estimate` takes one or several.

    Parameters
    ----------
    maps : array_like
        healpy's maps, pixell's, an xarray that says where it lies, or plain arrays on `samples`. A value that is NaN,
        UNSEEN or masked gets a weight of 0. Do not multiply them by the mask.
    weights : array_like, optional
        A mask, hit counts or an inverse variance, on any scale. One for all the maps, or one for each.
    beam : array_like, optional
        The factor by which each degree is damped. Include the pixel window of a map whose pixels are means, as real
        HEALPix maps' are: `healpy.gauss_beam(fwhm, 3 * nside - 1) * healpy.pixwin(nside)`. With two rows, the first is
        for the scalar and the second for Q and U.
    variance : float or array_like, optional
        That of white noise at each sample, which is then subtracted. One for all the maps, or one for each.
    noise : array_like or mapping, optional
        The C_l of stationary noise, from degree 0 and with no beam, which is subtracted beside any `variance`. Give a
        row for each signal, one for both E and B, the rows of healpy's `anafast`, or spectra by name, as {"EE": ee}.
    templates : array_like or sequence, optional
        A contaminant, such as dust, in the form of `maps`, or a sequence of them. Each disc fits and removes its own
        amount of each, which `Estimator.amounts` gives. I has its amounts, and Q and U have theirs.
    spin : int, optional
        That of Q and U. The default is 2 for the maps of healpy and pixell.
    samples : Samples, optional
        Where the values lie. It is needed unless the maps say so themselves or are a whole HEALPix sky.
    names : str or sequence of str, optional
        One for each signal. The default is T for a scalar, and E and B for a field with spin.
    trend : {"auto", None, 0, 1, 2}
        The polynomial that is fitted in each disc and subtracted: 0 for a mean, 1 for a plane and 2 for a quadratic.
        A steep spectrum, such as that of terrain or dust, needs one. By default `estimate` chooses it wherever it fits
        the shapes, and removes none from a field that gains little. The result's `trends` says what was removed.
    remove_mean : bool, optional
        Whether to subtract a scalar's mean. By default it stays, with a warning if it would swamp the spectrum.
    purify : bool
        Whether to make B pure. The weights must then fall smoothly to 0, as `mask_apodize` makes them.
    nest : bool
        Whether a whole HEALPix sky is in NESTED order, if it does not say so itself.
    iau : bool
        Whether U has the IAU's sign.
    """

    #: Where the values lie.
    samples: Samples
    #: The maps as rows, in the order of the samples and with HEALPix's sign of U.
    maps: NDArray[Any]
    #: One for each signal, or None for the default.
    names: tuple[str, ...] | None
    #: What was done to the maps on their way in.
    _changes: list[str]
    _is_vector = False
    #: The maps as they came, and for vectors the angle of their first component from east, if that is not 0.
    _given: Any
    _turn: Reals | None = None
    #: The C_l of each signal's noise.
    _noise: Reals | None
    _templates: list[Template]

    def __init__(
        self,
        maps: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        beam: ArrayLike | None = None,
        variance: ArrayLike | None = None,
        noise: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        templates: ArrayLike | None = None,
        spin: int | None = None,
        samples: Samples | None = None,
        names: str | Sequence[str] | None = None,
        trend: Trend = "auto",
        remove_mean: bool | None = None,
        purify: bool = False,
        nest: bool = False,
        iau: bool = False,
    ) -> None:
        if isinstance(trend, bool) or trend not in ("auto", None, 0, 1, 2):
            raise ValueError(f'trend is {trend!r}; expected "auto", None, or the degree 0, 1 or 2')
        if spin == 1 and not self._is_vector:
            warn("maps of spin 1 are read as the components to the south and to the east; for a wind, use Field.vector")
        is_list = isinstance(maps, list | tuple) and len(maps) > 0 and np.ndim(maps[0]) > 0
        first = maps[0] if is_list else maps  # type: ignore[index]
        self.samples, rows = stack_on("maps", maps, samples, nest)
        self.maps, count = as_floats("maps", rows), len(rows)
        if spin is None:
            ensure_one_step("maps", maps, count)
        spins = _spins_of(count, spin, self.samples._nside is not None or hasattr(first, "wcs"))
        if spin is None:
            warn_of_an_unnamed_stack(maps, count)
        if is_list:
            warn_of_mixed_units("maps", maps[-2:])  # type: ignore[index, arg-type]
        if purify and spins[-1] != 2:
            raise ValueError(f"purify is for Q and U of spin 2; these maps have spin {spins[-1]}")
        self.names = None if names is None else (names,) if isinstance(names, str) else tuple(names)
        if self.names is not None and len(self.names) != count:
            raise ValueError(f"names is {names!r}; expected one for each of the {count} signals")
        if self.names is not None and spin is None and spins[-1]:
            warn(
                f"the maps {self.names[-2]!r} and {self.names[-1]!r} are taken as Q and U of spin 2. If they are, pass "
                "spin=2. If they are scalars, make a Field for each"
            )
        if iau and self.samples._maker in ("sphere", "healpix") and self.samples._arguments[0] & c.SPHERE_IAU:
            raise ValueError("iau is given twice, since the samples have SPHERE_IAU; expected one of the two")
        if variance is not None and unit_of(first) is not None:
            variance = in_unit("variance", variance, unit_of(first) ** 2)

        self._noise = noise_spectra(noise, spins, self.names, unit_of(first))
        self._templates = self._placed_templates(templates, first)
        given = None if weights is None else _beside("weights", ratios("weights", weights), first, self.samples, count)
        white = None if variance is None else _beside("variance", variance, first, self.samples, count)
        self._parts, self._is_purified = [], purify
        for own_spin in spins:
            at = slice(-2, None) if own_spin else slice(1)
            own_weights = self._weights(self.maps[at], None if given is None else given[at])
            own_noise = None if white is None else white[at].mean(axis=0)
            with muted(*(["large-mean"] if own_spin or remove_mean is not None or trend in (0, 1, 2) else [])):
                for number, values in enumerate(self.maps[at]):
                    inspect_map(values, weights=own_weights, variance=None if number else own_noise, name="maps")
            self._parts.append(_Part(own_spin, own_weights, _beams(beam)[own_spin > 0], own_noise, trend))
        if spins[0] == 0 and remove_mean:
            self._remove_mean()
        if iau and spins[-1]:
            self.maps = self.maps.copy()
            self.maps[-1] *= -1
            self._templates = [[*template[:-1], -template[-1]] for template in self._templates]
        self._given, self._is_iau = maps, bool(iau and spins[-1])
        changes = {"remove_mean=True": remove_mean, "iau=True": iau and spins[-1], "Field.vector": self._is_vector}
        self._changes = [name for name, is_made in changes.items() if is_made]

    @classmethod
    def vector(cls, east: ArrayLike, north: ArrayLike, **options: Any) -> Field:
        """Take a wind, a current or another field of vectors. Its E is the divergent part, and its B the rotational.

        Components that say that they run along their grid's axes, as CF's x_wind and y_wind do, are turned to east and
        north. Both must lie on the same places.

        Parameters
        ----------
        east : array_like
            The eastward component, u.
        north : array_like
            The northward component, v.
        **options
            Those of `Field`. A template is a pair, (east, north), whose components run as the field's do.

        Returns
        -------
        Field
            Of spin 1. The mean of u^2 + v^2 is the sum of (2l + 1) (EE + BB) / 4 pi.
        """
        field = cls.__new__(cls)
        field._is_vector = True
        given = Components.of(east, north, options.pop("samples", None), options.get("nest", False))
        templates = options.pop("templates", None)
        cls.__init__(field, [given.north, given.east], spin=1, samples=given.samples, **options)
        given.turn_to_north_and_east(field.maps)
        field.maps[0] *= -1
        field._given, field._turn = (north, east), given.turn
        for eastward, northward in field._placed_templates(templates, north, given):
            given.turn_to_north_and_east(rows := np.array([northward, eastward]))
            field._templates.append([-rows[0], rows[1]])
        return field

    def _restored(self, rows: NDArray[Any], *, is_added: bool) -> Any:
        """New maps, or a change to these, in the form that these came in. It overwrites `rows`."""
        if self._is_vector:
            rows[0] *= -1
        if self._turn is not None:
            turned = (rows[1] + 1j * rows[0]) * np.exp(-1j * self._turn)
            rows[0], rows[1] = turned.imag, turned.real
        if self._is_iau:
            rows[-1] *= -1
        maps = restored(self._given, self.samples, rows, is_added=is_added)
        return maps[::-1] if self._is_vector else maps

    def _placed_templates(self, templates: Any, first: Any, vectors: Components | None = None) -> list[Template]:
        """Templates in the order of the samples. A plain array beside a labelled map lies as that does."""

        def place(values: Any) -> Reals:
            if vectors is not None:
                vectors.ensure_runs_alike("templates", values)
            labelled = _labelled_as(first, "templates", values, self.samples)
            array = reals("templates", on_samples("templates", labelled, self.samples)[1])
            if (pixels := self.samples._pixels) is not None and array.size:
                warn_of_other_order("templates", array.reshape(-1, len(self.samples))[0], pixels)
            return array

        return templates_of(templates, len(self.maps), place, len(self.samples.shape))

    def _imprint(self, part: _Part) -> Imprint:
        imprint = Imprint.of(part.weights, part.variance)
        for template in self._templates:
            imprint = imprint.with_template(template[part.rows])
        return imprint if self._noise is None else imprint._replace(noise=self._noise[part.rows])

    def _add_nuisances(self, survey: Survey) -> None:
        """Gives its templates and its noise to a survey, whose last fields are its own."""
        for number, part in enumerate(self._parts, len(survey.spins) - len(self._parts)):
            for template in self._templates:
                survey._add_template(number, np.array(template[part.rows]))
            if self._noise is not None:
                survey.set_noise_spectrum(number, self._noise[part.rows])

    @staticmethod
    def _weights(maps: NDArray[Any], given: Reals | None) -> Reals | None:
        """One field's weights, which are 0 wherever one of its maps is missing."""
        weights = None if given is None else given[0] if given.strides[0] == 0 else given.min(axis=0)
        seen = is_seen(maps).all(axis=0)
        if not seen.all():
            weights = np.where(seen, 1.0 if weights is None else weights, 0)
        return weights

    def _remove_mean(self) -> None:
        values, weights = self.maps[0], self._parts[0].weights
        shares = self.samples.areas() * (1 if weights is None else weights)
        is_used = (shares > 0) & np.isfinite(values)
        if is_used.any():
            self.maps = self.maps.copy()
            self.maps[0] -= np.average(values[is_used].astype(np.float64), weights=shares[is_used])

    def __repr__(self) -> str:
        spins = [part.spin for part in self._parts]
        return f"<slsht.Field: {len(self.maps)} maps of spin {spins} on samples of shape {self.samples.shape}>"


def fields_of(maps: Any) -> list[Field] | None:
    """The fields that were given, or None for plain maps."""
    if isinstance(maps, Field):
        return [maps]
    if not isinstance(maps, list | tuple) or not any(isinstance(item, Field) for item in maps):
        return None
    if not all(isinstance(item, Field) for item in maps):
        raise TypeError("a list mixes Field objects with plain maps; make each of them a slsht.Field")
    return list(maps)


def parts_of(fields: Sequence[Field]) -> list[_Part]:
    return [part for field in fields for part in field._parts]


def names_of(fields: Sequence[Field]) -> list[str | None]:
    """One for each signal, which is None where the default is wanted."""
    return [name for field in fields for name in field.names or [None] * len(field.maps)]


def maps_on(samples: Samples, maps: Any) -> NDArray[Any]:
    """Fields or plain maps, as the rows that the library takes."""
    fields = fields_of(maps)
    if fields is None:
        return as_floats("maps", stack_on("maps", maps, samples)[1])
    for number, field in enumerate(fields):
        if not field.samples._is_same(samples):
            raise ValueError(
                f"field {number} lies on {field.samples}; expected {samples}, with the same places in the same order. "
                "HEALPix maps need the same `nest`. Maps that say where they lie are put in order if you give each "
                "Field the same samples"
            )
    return fields[0].maps if len(fields) == 1 else np.concatenate([field.maps for field in fields])


def survey_of(fields: Sequence[Field]) -> Survey:
    survey = Survey(fields[0].samples)
    for field in fields:
        for part in field._parts:
            survey.add_field(part.spin, weights=part.weights, beam=part.beam, variance=part.variance)
            if part.trend != "auto":
                survey.detrend(len(survey.spins) - 1, part.trend)
        if field._is_purified:
            survey.purify(len(survey.spins) - 1)
        field._add_nuisances(survey)
    return survey
