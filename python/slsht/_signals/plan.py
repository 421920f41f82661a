"""Plans."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._library import constants as c
from .._library.arrays import Reals, angles, complexes, lmax_of, reals
from .._library.call import call
from .._library.context import Context, chosen
from .._sphere.coefficients import Signal, signal_of
from .covariances import Covariances
from .decoupling import Decoupling
from .directions import Directions
from .distribution import Distribution
from .grid import Grid
from .spectra import Spectra


class Plan(Distribution, Spectra, Decoupling, Covariances, Directions):
    """A band-limited window on a grid, ready for signals of one band-limit. The class methods make the other kinds.

    A plan never changes, and many threads may call it. Its `grid` has the rotations, and its `lmax` is the signal's
    band-limit and the window's.

    Parameters
    ----------
    signal_lmax : int
        The band-limit of the signals.
    window : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a window at the north pole.
    grid : Grid, optional
        The rotations. The default is the paper's grid at the window's band-limit.
    context : Context, optional
        The threads, memory limit and progress to use.
    """

    #: That of a patch's cut. A band-limited window is a patch that is the whole sphere.
    _radius = np.pi
    _kind = "one band-limited window"

    def __init__(
        self, signal_lmax: int, window: Signal, grid: Grid | None = None, *, context: Context | None = None
    ) -> None:
        self._make("plan_new", chosen(context), grid, signal_lmax, *signal_of("window", window))

    @classmethod
    def multitaper(
        cls,
        signal_lmax: int,
        windows: ArrayLike,
        weights: ArrayLike,
        grid: Grid | None = None,
        *,
        context: Context | None = None,
    ) -> Plan:
        """Plan for spectra that are weighted means over several band-limited windows.

        Parameters
        ----------
        signal_lmax : int
            The band-limit of the signals.
        windows : array_like, shape (count, (window_lmax + 1)^2)
            Windows at the north pole, as `window_ellipse` gives them.
        weights : array_like, shape (count,)
            Each window's weight in the mean. They are divided by their sum.
        grid : Grid, optional
            The rotations. The default is the paper's grid at the window's band-limit.
        context : Context, optional
            The threads, memory limit and progress to use.

        Returns
        -------
        Plan
            With more than one window, it gives spectra only.
        """
        return cls._of_windows("plan_multitaper", signal_lmax, windows, weights, (), grid, context)

    @classmethod
    def patch(
        cls,
        signal_lmax: int,
        windows: ArrayLike,
        weights: ArrayLike,
        radius: float,
        edge: float,
        grid: Grid | None = None,
        *,
        context: Context | None = None,
    ) -> Plan:
        """Plan for spectra of real windows that are cut off at a radius, and then scaled to unit energy.

        Parameters
        ----------
        signal_lmax : int
            The band-limit of the signals.
        windows : array_like, shape (count, (window_lmax + 1)^2)
            Windows at the north pole, as `window_ellipse` gives them.
        weights : array_like, shape (count,)
            Each window's weight in the mean. They are divided by their sum.
        radius : float
            The patch's radius, in radians, up to pi.
        edge : float
            The width, in radians, over which the cut falls as cos^2 to 0. Use 0 for Slepian tapers.
        grid : Grid, optional
            The rotations. The default is the paper's grid at the window's band-limit.
        context : Context, optional
            The threads, memory limit and progress to use.

        Returns
        -------
        Plan
            It gives spectra, bandpowers and directions, at a cost that goes with the patch's area.
        """
        cut = (angles("radius", radius).item(), angles("edge", edge).item())
        return cls._of_windows("plan_patch", signal_lmax, windows, weights, cut, grid, context)

    @classmethod
    def disc(
        cls, signal_lmax: int, radius: float, grid: Grid, *, edge: float | None = None, context: Context | None = None
    ) -> Plan:
        """Plan for spectra in apodized discs.

        Parameters
        ----------
        signal_lmax : int
            The band-limit of the signals.
        radius : float
            The patch's radius, in radians, up to pi.
        grid : Grid
            The centres of the discs.
        edge : float, optional
            The width, in radians, over which the disc falls as cos^2 to 0. The default is half of the radius.
        context : Context, optional
            The threads, memory limit and progress to use.

        Returns
        -------
        Plan
            A patch plan.
        """
        return cls.patch(signal_lmax, [1], [1], radius, radius / 2 if edge is None else edge, grid, context=context)

    @classmethod
    def _of_windows(
        cls,
        name: str,
        signal_lmax: int,
        windows: ArrayLike,
        weights: ArrayLike,
        cut: tuple[float, ...],
        grid: Grid | None,
        context: Context | None,
    ) -> Plan:
        plan, windows = cls.__new__(cls), np.atleast_2d(complexes("windows", windows))
        window_lmax = lmax_of("each window", windows.shape[-1])
        plan._make(name, chosen(context), grid, signal_lmax, window_lmax, windows, reals("weights", weights), *cut)
        plan._kind = f"{len(windows)} band-limited windows"
        if cut:
            kind = f"patches of {len(windows)} windows" if window_lmax else "discs"
            plan._radius, plan._kind = cut[0], f"{kind} of radius {np.degrees(cut[0]):.3g}°"
        return plan

    def __repr__(self) -> str:
        signal, window = self.lmax
        return (
            f"<slsht.Plan: {self._kind}, signal_lmax {signal}, window_lmax {window}, on a grid of shape {self._shape}>"
        )

    def _twin(self, pointer: int, grid: Grid | None) -> Plan:
        plan = Plan.__new__(Plan)
        plan._adopt(pointer, self._callback, grid)
        plan._radius, plan._kind = self._radius, self._kind
        return plan

    def _make(self, name: str, context: Context, grid: Grid | None, *arguments: object) -> None:
        self._adopt(call(name, context, *arguments, grid), context._callback, grid)

    def _adopt(self, pointer: int, callback: object, grid: Grid | None) -> None:
        self._own("plan", pointer, callback)
        self.grid = grid or Grid._adopt(call("plan_grid", self))
        self.lmax = call("plan_lmax", self)

    def spin(self, spin: int) -> Plan:
        """Make this plan's twin for the transform of a spin field. For the spectra of E and B, use `spectra` on this
        one.

        Parameters
        ----------
        spin : int
            Of either sign.

        Returns
        -------
        Plan
            Its signals and components are in SSHT's harmonics of this spin, and are 0 below degree |spin|.
        """
        return self._twin(call("plan_spin", self, spin), self.grid)

    def subset(self, rotations: slice) -> Plan:
        """Make this plan's twin on some of its rotations.

        Parameters
        ----------
        rotations : slice
            A run of them, as `Grid.split` gives it.

        Returns
        -------
        Plan
            Its grid is scattered points.
        """
        first, end, step = rotations.indices(self._rotations)
        if step != 1:
            raise ValueError(f"rotations is {rotations}; expected a step of 1")
        plan = self._twin(call("plan_subset", self, first, max(end - first, 0)), None)
        plan.grid._arrange((end - first,), (end - first,))
        return plan

    def digest(self) -> Reals:
        """Summarize the plan, so that ranks can check that they agree.

        Returns
        -------
        ndarray, shape (DIGEST_LEN,)
            Two plans compute the same if no value differs by more than 1e-7.
        """
        call("plan_digest", self, digest := np.empty(c.DIGEST_LEN))
        return digest
