"""From maps to spectra by direction, or to filtered maps, in one call."""

from __future__ import annotations

from typing import Any

from .field import Field, fields_of
from .filterbank import Filterbank, Maps, Pairs
from .gains import Gains, Rest
from .sectors import SectorSpectra


def _as_fields(maps: Any) -> Any:
    return Field(maps) if fields_of(maps) is None else maps


def sector_spectra(fields: Maps, radius: float, *, pairs: Pairs = None, **options: Any) -> SectorSpectra:
    """Find the local spectra of maps by band and by direction, in discs all over them.

    They are blurred by the window, and keep the beam and the noise. For unbiased bandpowers, use `estimate`.

    Parameters
    ----------
    fields : Field, sequence of Field, or array_like
        The maps, with their weights, trends and templates. They must lie on the same samples. No trend is chosen, so
        give a steep field that has a mask `trend=1`.
    radius : float
        The discs' radius, in radians. The spectra are blurred over about pi / radius in degree.
    pairs : sequence, optional
        The spectra, as "TE", ("T", "E") or (0, 1). The default is all of them.
    **options
        Those of `Filterbank.from_fields`: `sectors`, `lmax`, `bands`, `places`, `edge` and `context`.

    Returns
    -------
    SectorSpectra
        Read it as `result["TT"]` and `result.modes["TT"]`. Its `filterbank` filters these maps or others.
    """
    fields = _as_fields(fields)
    return Filterbank.from_fields(fields, radius, **options).spectra(fields, pairs=pairs)


def filter_maps(fields: Maps, radius: float, gains: Gains, *, rest: Rest = None, **options: Any) -> Any:
    """Filter maps by degree, direction and place.

    Parameters
    ----------
    fields : Field, sequence of Field, or array_like
        The maps, with their weights, trends and templates. They must lie on the same samples.
    radius : float
        The discs' radius, in radians. The gains are blurred over about pi / radius in degree.
    gains : array_like, callable or dict
        As `Filterbank.apply` takes them, such as `lambda degree, angle: (degree < 200) | (angle != 0)`, which removes
        the fine crests that run north and south.
    rest : {"keep", "drop"}, optional
        What becomes of all that the gains do not reach, such as the degrees above the last band. The default keeps it.
    **options
        Those of `Filterbank.from_fields`: `sectors`, `lmax`, `bands`, `places`, `edge` and `context`.

    Returns
    -------
    maps
        As they came, with their type, labels, order, unit and precision. What was missing still is.
    """
    fields = _as_fields(fields)
    return Filterbank.from_fields(fields, radius, **options).apply(fields, gains, rest=rest)
