"""The distribution, and the ways back from it."""

from __future__ import annotations

import builtins
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .._library.arrays import Complexes, complexes, lmax_of, reals, result, shaped, writable
from .._library.call import bounds_of, call
from .._library.caller import warn
from .._library.context import Context, chosen
from .._sphere.coefficients import Signal, coefficients_len, new_signal, signal_of
from .plan_base import PlanBase
from .range import Bounds, Range


class Distribution(PlanBase):
    def _distribution(self, distribution: ArrayLike, range: Bounds) -> Complexes:
        array = shaped("distribution", complexes("distribution", distribution), self._shape)
        needed = self.forward_len(range)
        # A longer flat array is a buffer that is used again and again, unless it has just the size of the whole.
        if array.size > needed and (array.ndim > 1 or array.size == self.forward_len()):
            warn(
                f"distribution has {array.size // self._rotations} components and the range "
                f"{needed // self._rotations}, so its first rows are taken for the range's; pass only those rows"
            )
        return array

    def _signal(self, out: Complexes | None) -> Complexes:
        return new_signal(self.lmax[0]) if out is None else writable(out, np.complex128)

    def forward_len(self, range: Bounds = None) -> int:
        """Count the values that `forward` gives.

        Parameters
        ----------
        range : Range, optional
            The degrees and orders. None means all of them.

        Returns
        -------
        int
            The range's components times the rotations. Each value takes 16 bytes.
        """
        return int(call("forward_len", self, range))

    def ranges(self, range: Bounds = None, max_bytes: int = 256 << 20) -> Iterator[Range]:
        """Cut a range into pieces whose distributions fit in memory.

        Parameters
        ----------
        range : Range, optional
            The degrees and orders. None means all of them.
        max_bytes : int
            The most for one piece, unless that is a single component.

        Returns
        -------
        iterator of Range
            Pieces that tile the range.
        """
        lmax = sum(self.lmax)
        whole = Range(*bounds_of(range)) if range is not None else Range(0, lmax, -lmax, lmax)
        parts = -(-whole.len(lmax) // max(1, max_bytes // (16 * self._rotations)))
        if parts == 1:
            yield whole
        else:
            for part in builtins.range(parts):
                yield from self.ranges(whole.split(lmax, parts, part), max_bytes)

    def forward(self, signal: Signal, range: Bounds = None, out: Complexes | None = None) -> Complexes:
        """Find the distribution g: the coefficients of the signal times the window, at each rotation.

        Parameters
        ----------
        signal : array_like or SHCoeffs
            The (lmax + 1)^2 coefficients of a field.
        range : Range, optional
            The degrees and orders. None means all of them.
        out : ndarray, optional
            A buffer with room for the result, which is then a view of its start.

        Returns
        -------
        complex ndarray, shape (components, *grid.shape)
            Components come by rising degree, and then by rising order.
        """
        out = result(out, self._rows(self.forward_len(range)), np.complex128)
        call("forward", self, signal_of("signal", signal)[1], range, out)
        return out

    def forward_modulated(self, modulated: ArrayLike, range: Bounds = None, out: Complexes | None = None) -> Complexes:
        """Find the distribution from the part of the work that all windows share.

        Parameters
        ----------
        modulated : array_like, shape (components, (window_lmax + 1)^2)
            What `modulate` gave for the same range, with at least this window's band-limit.
        range : Range, optional
            The degrees and orders. None means all of them.
        out : ndarray, optional
            A buffer with room for the result, which is then a view of its start.

        Returns
        -------
        complex ndarray, shape (components, *grid.shape)
            As `forward` gives it.
        """
        modulated = np.atleast_1d(complexes("modulated", modulated))
        window_lmax = lmax_of("each row of modulated", modulated.shape[-1])
        rows = call("range_len", self.lmax[0] + window_lmax, range)
        # Without a range, a larger window has more components than this plan, whose own come first.
        own = coefficients_len(sum(self.lmax)) if range is None else rows
        if modulated.shape[:-1] not in ((rows,), (own,)):
            raise ValueError(f"modulated has the shape {modulated.shape}; expected a row for each of {rows} components")
        out = result(out, (own, *self._shape), np.complex128)
        call("forward_modulated", self, window_lmax, modulated, range, out)
        return out

    def inverse(self, distribution: ArrayLike, range: Bounds = None, out: Complexes | None = None) -> Complexes:
        """Get the signal back by the paper's inverse, from a distribution that has not been edited.

        Parameters
        ----------
        distribution : array_like, shape (components, *grid.shape)
            g for this range alone, as `forward` gives it.
        range : Range, optional
            The degrees and orders. None means all of them.
        out : ndarray, optional
            The signal whose coefficients in this range are replaced. The default is zero.

        Returns
        -------
        ndarray, shape ((lmax + 1)^2,)
            The signal.
        """
        call("inverse", self, self._distribution(distribution, range), range, out := self._signal(out))
        return out

    def inverse_least_squares(
        self, distribution: ArrayLike, range: Bounds = None, out: Complexes | None = None
    ) -> Complexes:
        """Find the signal whose distribution is nearest to an edited one. It needs a named grid.

        Parameters
        ----------
        distribution : array_like, shape (components, *grid.shape)
            g for this range alone, as `forward` gives it.
        range : Range, optional
            The degrees and orders. None means all of them.
        out : ndarray, optional
            The signal to add to. The default is zero.

        Returns
        -------
        ndarray, shape ((lmax + 1)^2,)
            `out` plus this range's share. The sum over ranges that cover everything is the answer.
        """
        call("inverse_least_squares", self, self._distribution(distribution, range), range, out := self._signal(out))
        return out

    def adjoint(self, distribution: ArrayLike, range: Bounds = None, out: Complexes | None = None) -> Complexes:
        """Apply the conjugate transpose of `forward`.

        Parameters
        ----------
        distribution : array_like, shape (components, *grid.shape)
            g for this range alone, as `forward` gives it.
        range : Range, optional
            The degrees and orders. None means all of them.
        out : ndarray, optional
            The signal to add to. The default is zero.

        Returns
        -------
        ndarray, shape ((lmax + 1)^2,)
            `out` plus the result.
        """
        call("adjoint", self, self._distribution(distribution, range), range, out := self._signal(out))
        return out

    def filter(self, signal: Signal, range: Bounds, weights: ArrayLike, out: Complexes | None = None) -> Complexes:
        """Weigh a signal by degree and by the window's rotation, without storing its distribution.

        It needs a named grid. gamma turns the window, and not the waves, so weights on it do not select a texture's
        direction. `filter_maps` does that.

        Parameters
        ----------
        signal : array_like or SHCoeffs
            The (lmax + 1)^2 coefficients of a field.
        range : Range, optional
            The degrees and orders. None means all of them.
        weights : float or array_like
            One number, one for each degree, or an array with every axis of `power`, some perhaps of length 1.
        out : ndarray, optional
            The signal to add to. The default is zero.

        Returns
        -------
        ndarray, shape ((lmax + 1)^2,)
            `out` plus this range's share of the filtered signal.
        """
        weights, shape = reals("weights", weights), self._rows(self.power_len(range))
        if weights.shape not in (shape, (shape[0], self._rotations), (shape[0] * self._rotations,)):
            # NumPy's own rule would lay a degree's weights along alpha.
            axes = (weights.size, *[1] * len(self._shape)) if weights.ndim <= 1 else weights.shape
            if len(axes) != len(shape) or any(size not in (1, full) for size, full in zip(axes, shape, strict=True)):
                raise ValueError(f"weights has the shape {weights.shape}; expected {shape[:1]}, or {shape} with any 1s")
            weights = np.ascontiguousarray(np.broadcast_to(weights.reshape(axes), shape))
        call("filter", self, signal_of("signal", signal)[1], range, weights, out := self._signal(out))
        return out

    def steer(self, distribution: ArrayLike, range: Bounds, gamma: float) -> Complexes:
        """Find the distribution at any one orientation, from its values at the grid's.

        Parameters
        ----------
        distribution : array_like, shape (components, *grid.shape)
            g for this range alone, as `forward` gives it.
        range : Range, optional
            The degrees and orders. None means all of them.
        gamma : float
            Radians anticlockwise from north.

        Returns
        -------
        complex ndarray, shape (components, betas, alphas)
            It is exact if the grid has enough equal steps of gamma, and is refused otherwise.
        """
        out = np.empty((self.forward_len(range) // self._rotations, *self.grid._places), np.complex128)
        call("steer", self, self._distribution(distribution, range), range, gamma, out)
        return out


def modulate_len(signal_lmax: int, window_lmax: int, range: Bounds = None) -> int:
    """Count the values that `modulate` gives.

    Parameters
    ----------
    signal_lmax : int
        The band-limit of the signals.
    window_lmax : int
        The band-limit of the windows.
    range : Range, optional
        The degrees and orders. None means all of them.

    Returns
    -------
    int
        (window_lmax + 1)^2 for each component.
    """
    return int(call("modulate_len", signal_lmax, window_lmax, range))


def modulate(window_lmax: int, signal: Signal, range: Bounds = None, *, context: Context | None = None) -> Complexes:
    """Do the part of the transform that is the same for every window.

    Parameters
    ----------
    window_lmax : int
        The band-limit of the windows.
    signal : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a field.
    range : Range, optional
        The degrees and orders. None means all of them.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    complex ndarray, shape (components, (window_lmax + 1)^2)
        The coefficient (l, m) of the signal times each Y_pq. `Plan.forward_modulated` takes it.
    """
    signal_lmax, signal = signal_of("signal", signal)
    out = np.empty(modulate_len(signal_lmax, window_lmax, range), np.complex128)
    call("modulate", chosen(context), signal_lmax, window_lmax, signal, range, out)
    return out.reshape(-1, coefficients_len(window_lmax))


def forward_reference(
    method: int, window: Signal, signal: Signal, range: Bounds = None, *, context: Context | None = None
) -> Complexes:
    """Find the distribution by one of the paper's own algorithms, for checks and for study.

    Parameters
    ----------
    method : int
        A METHOD constant.
    window : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a window at the north pole.
    signal : array_like or SHCoeffs
        The (lmax + 1)^2 coefficients of a field.
    range : Range, optional
        The degrees and orders. None means all of them.
    context : Context, optional
        The threads, memory limit and progress to use.

    Returns
    -------
    complex ndarray, shape (components, gammas, betas, alphas)
        On the standard grid.
    """
    (signal_lmax, signal), (lmax, window) = signal_of("signal", signal), signal_of("window", window)
    components = call("range_len", signal_lmax + lmax, range)
    out = np.empty((components, 2 * lmax + 1, lmax + 1, 2 * lmax + 1), np.complex128)
    call("forward_reference", chosen(context), method, signal_lmax, lmax, window, signal, range, out)
    return out
