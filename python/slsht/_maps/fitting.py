"""Fits C_l = base_l exp(sum of p_k terms_k(l)) to one signal's bandpowers, at each place."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.steps import Axis
from .._library.arrays import Reals, reals
from .._library.call import call
from .._library.caller import muted, warn
from .._library.progress import bar
from .converted import ConvertedBandpowers
from .fit import AMPLITUDE, Fit, Fitted
from .names import BySpectrum, Key

if TYPE_CHECKING:
    from .bandpowers import Layout
    from .estimator import Estimator

#: A number, an array from degree 0, or a function of an array of degrees.
ByDegree = ArrayLike | Callable[[Reals], ArrayLike]
_UNCONVERGED = "unconverged-fits"


def _bands_within(estimator: Estimator, degrees: tuple[int, int] | None) -> range:
    bands = estimator.bands
    if degrees is None:
        if estimator.first_resolved == len(bands):
            raise ValueError("no band is resolved by discs this small; take larger ones, or give the degrees to fit")
        return range(estimator.first_resolved, len(bands))
    if isinstance(degrees, range) or np.shape(degrees) != (2,):
        raise ValueError(f"degrees is {degrees!r}; expected the first and the last degree, such as (2, 64)")
    within = np.flatnonzero((bands[:, 0] >= degrees[0]) & (bands[:, 1] <= degrees[1]))
    if within.size == 0:
        raise ValueError(f"degrees is {degrees!r}, which holds no whole band; the bands are {bands.tolist()}")
    return range(within[0], within[-1] + 1)


def _by_degree(name: str, given: ByDegree, degrees: range, lmax: int) -> Reals:
    """To lmax, with the values that were given at some degrees."""
    row = np.zeros(lmax + 1)
    values = reals(name, given(np.array(degrees, float)) if callable(given) else given)
    if callable(given) and values.shape not in ((1,), (), (len(degrees),)):
        raise ValueError(f"{name} gave the shape {values.shape}; expected a value for each of {len(degrees)} degrees")
    if not callable(given) and np.ndim(given) > 0:
        if values.ndim > 1 or values.size < degrees.stop:
            raise ValueError(f"{name} has the shape {values.shape}; expected the degrees from 0 to {degrees[-1]}")
        values = values[degrees]
    row[degrees] = values
    if not np.isfinite(row).all():
        raise ValueError(f"{name} is not finite at degree {np.isfinite(row).argmin()}, which is among those fitted")
    return row


def _warn_of_failures(stack: Reals, chi2: Reals) -> None:
    """One warning for a stack of one spectrum's bandpowers, where the library has one for each step."""
    is_shown = np.isfinite(stack).all(axis=1)
    if failures := np.count_nonzero(is_shown & np.isnan(chi2)):
        warn(
            f"the fit did not converge at {failures} of {is_shown.sum()} places in {len(stack)} steps, which are NaN. "
            "Fit more bands or fewer terms, or take larger discs",
            _UNCONVERGED,
        )


def fit_at_each_place(
    estimator: Estimator,
    bandpowers: ArrayLike,
    spectrum: Key,
    terms: Mapping[str, ByDegree],
    base: ByDegree | None,
    degrees: tuple[int, int] | None,
    progress: bool,
) -> Fit:
    layout, shape = estimator._layout, estimator._results().shape
    if isinstance(bandpowers, ConvertedBandpowers):
        raise TypeError("bandpowers have been converted to another unit; expected the C_l that they came from")
    if isinstance(bandpowers, Fits):
        _ensure_same_layout(bandpowers._layout, layout)
    pair = estimator._named(np.empty(0))._place_of(spectrum)
    if len(set(layout.pairs[pair])) > 1:
        raise ValueError(f"spectrum is {spectrum!r}, a cross-spectrum; expected a signal's own, which is positive")
    if not isinstance(terms, Mapping) or not terms:
        raise TypeError('terms must hold at least one term by name, such as {"level": 1, "slope": numpy.log}')
    bands, lmax = _bands_within(estimator, degrees), estimator.sizes().signal_lmax
    fitted = range(layout.bands[bands[0], 0], layout.bands[bands[-1], 1] + 1)
    model = (
        _by_degree("base", 1 if base is None else base, fitted, lmax),
        np.array([_by_degree(f"terms[{name!r}]", term, fitted, lmax) for name, term in terms.items()]),
    )
    values = reals("bandpowers", bandpowers._computed(progress) if isinstance(bandpowers, Fits) else bandpowers)
    is_stack = values.shape[:1] + values.shape[2:] == shape
    if values.shape != shape and not is_stack:
        raise ValueError(f"bandpowers has the shape {values.shape}; expected a whole result's, {shape}, or a stack's")
    stack = values.swapaxes(0, 1) if is_stack else values[None]

    steps, count, places = len(stack), len(terms), shape[2:]
    parameters, covariance, chi2 = (np.empty((steps, *(count,) * rank, *places)) for rank in (1, 2, 0))
    with muted(_UNCONVERGED) if is_stack else muted():
        for step, whole in enumerate(stack):
            given = reals("bandpowers", whole), pair, bands[0], bands[-1], *model
            call("estimator_fit", estimator, *given, parameters[step], covariance[step], chi2[step])
            if is_stack and progress:
                bar((step + 1) / steps)
    if is_stack:
        _warn_of_failures(stack[:, pair], chi2)
        parameters, covariance = np.moveaxis(parameters, 0, 1), np.moveaxis(covariance, 0, 2)
    else:
        parameters, covariance, chi2 = parameters[0], covariance[0], chi2[0]
    if isinstance(bandpowers, Fits) and bandpowers._shrinkage is not None:
        # The library's covariance is that of one map's bandpowers, and these are a mean of many.
        shrinkage = bandpowers._shrinkage[pair, bands].mean(axis=0)
        covariance, chi2 = covariance * shrinkage, chi2 / shrinkage
    axis = getattr(bandpowers, "_axis", Axis()) if is_stack else None
    named = dict(zip(terms, parameters, strict=True))
    return Fit(Fitted(layout, layout.pairs[pair][0], bands, axis), named, covariance, chi2)


def _ensure_same_layout(own: Layout, wanted: Layout) -> None:
    for name in ("pairs", "bands", "radius", "latitudes", "longitudes", "coverage"):
        first, second = np.asarray(getattr(own, name)), np.asarray(getattr(wanted, name))
        if first.shape != second.shape or not np.allclose(first, second, rtol=1e-4, atol=1e-6):
            raise ValueError(f"the bandpowers are from an estimator with other {name}; expected this one's")


class Fits(BySpectrum):
    """The fits that one result and a series both offer."""

    estimator: Estimator | None
    _layout: Layout
    #: For a mean over steps, each bandpower's variance over that of one step.
    _shrinkage: Reals | None = None

    def _computed(self, progress: bool) -> Any:
        return self._array

    def fit(
        self,
        spectrum: Key,
        terms: Mapping[str, ByDegree],
        *,
        base: ByDegree | None = None,
        degrees: tuple[int, int] | None = None,
        progress: bool = True,
    ) -> Fit:
        """Fit C_l = base_l exp(sum of p_k terms_k(l)) at each place.

        The bands are weighted by their covariance under the model, so those that are negative need no care.

        Parameters
        ----------
        spectrum : str
            A signal's own, such as "TT" or "EE".
        terms : dict
            By the name of its parameter: a number, an array from degree 0, or a function of an array of degrees.
        base : array_like or callable, optional
            Given as a term is. The default is 1.
        degrees : tuple of int, optional
            The first and the last. The bands that lie wholly within them are fitted. The default is the resolved bands.
        progress : bool
            Whether to show a bar on stderr for a series.

        Returns
        -------
        Fit
            With a map of each parameter.
        """
        if self.estimator is None:
            raise ValueError(
                "this result was pickled, and a fit needs its estimator for the bands' covariance. Make that again, "
                "and assign it to the result's `estimator`"
            )
        return fit_at_each_place(self.estimator, self, spectrum, terms, base, degrees, progress)

    def fit_amplitude(
        self, spectrum: Key, model: ByDegree, *, degrees: tuple[int, int] | None = None, progress: bool = True
    ) -> Fit:
        """Fit C_l = amplitude * model_l at each place.

        Parameters
        ----------
        spectrum : str
            A signal's own, such as "TT" or "EE".
        model : array_like or callable
            Its C_l before the beam, from degree 0 or as a function of an array of degrees.
        degrees : tuple of int, optional
            The first and the last. The bands that lie wholly within them are fitted. The default is the resolved bands.
        progress : bool
            Whether to show a bar on stderr for a series.

        Returns
        -------
        Fit
            With the "amplitude", which is 1 where the model holds.
        """
        return self.fit(spectrum, {AMPLITUDE: 1}, base=model, degrees=degrees, progress=progress)._with_amplitude()

    def fit_power_law(
        self, spectrum: Key, pivot: float, *, degrees: tuple[int, int] | None = None, progress: bool = True
    ) -> Fit:
        """Fit C_l = amplitude * (l / pivot)^slope at each place.

        Parameters
        ----------
        spectrum : str
            A signal's own, such as "TT" or "EE".
        pivot : float
            A degree. Near the middle of those fitted, the two parameters' errors are least correlated.
        degrees : tuple of int, optional
            The first and the last. The bands that lie wholly within them are fitted. The default is the resolved bands.
        progress : bool
            Whether to show a bar on stderr for a series.

        Returns
        -------
        Fit
            With the "amplitude", which is C_l at the pivot, and the "slope" of C_l. That of D_l is about 2 more.
        """
        if not 0 < pivot < np.inf:
            raise ValueError(f"pivot is {pivot}; expected a degree above 0")
        terms: dict[str, ByDegree] = {AMPLITUDE: 1, "slope": lambda l: np.log(np.where(l > 0, l, np.nan) / pivot)}
        return self.fit(spectrum, terms, degrees=degrees, progress=progress)._with_amplitude()
