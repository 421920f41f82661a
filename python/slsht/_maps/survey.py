"""Surveys: what is known of some fields on one set of samples, apart from their values."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.missing import is_seen
from .._library import constants as c
from .._library.arrays import Reals, ratios, reals
from .._library.call import Handle, call
from .._signals.bands import bands_of
from .._signals.plan import Plan
from .._sphere.placing import on_samples, one_map
from .._sphere.samples import Samples
from .imprint import Imprint

_NOTHING = np.empty(0)


class SurveySizes(NamedTuple):
    """The counts of a survey's samples, fields and signals."""

    samples: int
    fields: int
    signals: int


def as_floats(name: str, array: NDArray[Any]) -> NDArray[Any]:
    """Maps as the library takes them. Those in single precision stay so."""
    is_single = array.dtype.kind == "f" and array.dtype.itemsize <= 4
    return np.require(array, np.float32, ["C", "A"]) if is_single else reals(name, array)


class Survey(Handle):
    """Some fields on one set of samples, each with its own weights, beam and white noise.

    `estimate` makes one from `Field` objects. Make your own to prepare an `Estimator` with no map at hand.

    Parameters
    ----------
    samples : Samples
        Where the values of its maps lie.
    """

    #: Where the values of its maps lie.
    samples: Samples
    #: Each field's spin.
    spins: tuple[int, ...]

    def __init__(self, samples: Samples) -> None:
        self._own("survey", call("survey_new", samples))
        self.samples, self.spins = samples, ()
        self._imprints: list[Imprint] = []

    def add_field(
        self,
        spin: int = 0,
        *,
        weights: ArrayLike | None = None,
        beam: ArrayLike | None = None,
        variance: ArrayLike | None = None,
    ) -> None:
        """Add a field. Fields count from 0, and so do their signals.

        Parameters
        ----------
        spin : int
            0 for a scalar, which is one signal. A field with spin is two, E and B, and its maps are Q and U.
        weights : array_like, optional
            A mask or any weights, on any scale. One that is missing counts as 0.
        beam : array_like, shape (degrees,), optional
            The factor by which each degree is damped, the pixel window included.
        variance : float or array_like, optional
            That of white noise at each sample, in each of the field's maps.
        """
        mask = None if weights is None else one_map("weights", ratios("weights", weights), self.samples)
        if mask is not None and not (seen := is_seen(mask)).all():
            mask = np.where(seen, mask, 0)
        if beam is not None and (np.ndim(beam) != 1 or np.size(beam) == 0):
            raise ValueError(f"beam has the shape {np.shape(beam)}; expected a value for each degree")
        noise = None if variance is None else one_map("variance", variance, self.samples)
        call(
            "survey_add_field",
            self,
            spin,
            _NOTHING if mask is None else mask,
            _NOTHING if beam is None else reals("beam", beam),
            _NOTHING if noise is None else noise,
        )
        self.spins += (int(spin),)
        self._imprints.append(Imprint.of(mask, noise))

    def add_template(self, field: int, maps: ArrayLike) -> None:
        """Add a contaminant to a field. Each disc fits and removes its own amount, and the bandpowers stay unbiased.

        Parameters
        ----------
        field : int
            Its number. It must not be purified.
        maps : array_like
            One map for a scalar, and Q and U for a field with spin. They are not read under a weight of 0.
        """
        rows = maps if isinstance(maps, list | tuple) and len(maps) and np.ndim(maps[0]) else [maps]
        self._add_template(field, np.array([reals("maps", on_samples("template", r, self.samples)[1]) for r in rows]))

    def _add_template(self, field: int, rows: Reals) -> None:
        call("survey_add_template", self, field, rows)
        self._imprints[field] = self._imprints[field].with_template(rows)

    def set_noise_spectrum(self, field: int, spectra: ArrayLike) -> None:
        """Set the C_l of a field's stationary noise. No beam acts on it, and it adds to any variance.

        Parameters
        ----------
        field : int
            Its number.
        spectra : array_like, shape (degrees,) or (2, degrees)
            From degree 0 to the plan's `signal_lmax` or beyond. A field with spin takes EE and BB, or one for both.
        """
        array = np.atleast_2d(reals("spectra", spectra))
        count = 2 if field in range(len(self.spins)) and self.spins[field] else 1
        if field in range(len(self.spins)) and (np.ndim(spectra) not in (1, 2) or len(array) not in (1, count)):
            expected = "(degrees,) or (2, degrees)" if count == 2 else "(degrees,)"
            raise ValueError(f"spectra has the shape {np.shape(spectra)}; expected {expected} for field {field}")
        rows = np.tile(array, (count // len(array) or 1, 1))
        call("survey_set_noise_spectrum", self, field, rows)
        self._imprints[field] = self._imprints[field]._replace(noise=rows)

    def purify(self, field: int) -> None:
        """Make the B of a field of spin 2 pure, so that no E leaks into it.

        Parameters
        ----------
        field : int
            Its number. Its weights must fall smoothly to 0, as `mask_apodize` makes them.
        """
        call("survey_purify", self, field)

    def detrend(self, field: int, degree: int | None) -> None:
        """Have a polynomial fitted to a field in each disc, and subtracted. The bandpowers stay unbiased.

        Parameters
        ----------
        field : int
            Its number. A field that is never told has no trend, unless the library chooses for it.
        degree : int or None
            0 for a mean, 1 for a plane and 2 for a quadratic. None removes nothing, and the library then chooses none.
        """
        call("survey_detrend", self, field, c.TREND_NONE if degree is None else degree)

    def choose_trends(self, plan: Plan, bands: ArrayLike, maps: ArrayLike) -> None:
        """Choose the trend of each field that was not told one, as `estimate` does.

        Parameters
        ----------
        plan : Plan
            A patch plan. A few of its best covered places are looked at.
        bands : array_like, shape (bands, 2)
            The first and the last degree of each.
        maps : array_like, shape (signals, *samples.shape)
            A map for each signal, not weighted.
        """
        rows = as_floats("maps", on_samples("maps", maps, self.samples)[1])
        name = "survey_choose_trends_float" if rows.dtype == np.float32 else "survey_choose_trends"
        call(name, self, plan, bands_of(bands), rows)

    def sizes(self) -> SurveySizes:
        """Count what it holds.

        Returns
        -------
        SurveySizes
            The samples, the fields and the signals.
        """
        return SurveySizes(*call("survey_sizes", self))

    def __repr__(self) -> str:
        return f"<slsht.Survey: fields of spin {list(self.spins)} on samples of shape {self.samples.shape}>"
