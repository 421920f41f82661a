"""Plans, and the transform."""

from __future__ import annotations

import builtins
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from . import _constants as c
from ._arrays import Complexes, Reals, complexes, degrees, lmax_of, reals, result, shaped, warn, writable
from ._call import Handle, bounds_of, call
from ._coefficients import Signal, coefficients_len, new_signal, signal_of
from ._context import Context, chosen
from ._grid import Grid
from ._range import Bounds, Range


class Plan(Handle):
    """A window on a grid, ready for signals of one band-limit. No grid means the standard one.

    Results have a first axis of components, degrees or bands, and then the grid's shape. `out` may be any array with
    room for the result, which is then a view of its start. No range means every component.
    """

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
        """A plan whose spectra are weighted averages over the rows of `windows`."""
        plan, windows = cls.__new__(cls), np.atleast_2d(complexes("windows", windows))
        arguments = (signal_lmax, lmax_of("each window", windows.shape[-1]), windows, reals("weights", weights))
        plan._make("plan_multitaper", chosen(context), grid, *arguments)
        return plan

    def _make(self, name: str, context: Context, grid: Grid | None, *arguments: object) -> None:
        self._own("plan", call(name, context, *arguments, grid), context._callback)
        self.grid = grid or Grid._adopt(call("plan_grid", self))
        self._shape, self._rotations = self.grid.shape, len(self.grid)
        #: The signal's band-limit and the window's.
        self.lmax: tuple[int, int] = call("plan_lmax", self)

    def _rows(self, length: int) -> tuple[int, ...]:
        return (length // self._rotations, *self._shape)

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

    def digest(self) -> Reals:
        call("plan_digest", self, digest := np.empty(c.DIGEST_LEN))
        return digest

    def _signal(self, out: Complexes | None) -> Complexes:
        return new_signal(self.lmax[0]) if out is None else writable(out, np.complex128)

    def forward_len(self, range: Bounds = None) -> int:
        return int(call("forward_len", self, range))

    def power_len(self, range: Bounds = None) -> int:
        return int(call("power_len", self, range))

    def ranges(self, range: Bounds = None, max_bytes: int = 256 << 20) -> Iterator[Range]:
        """Ranges that tile `range`, each with a distribution of at most `max_bytes`, or else of one component."""
        lmax = sum(self.lmax)
        whole = Range(*bounds_of(range)) if range is not None else Range(0, lmax, -lmax, lmax)
        parts = -(-whole.len(lmax) // max(1, max_bytes // (16 * self._rotations)))
        if parts == 1:
            yield whole
        else:
            for part in builtins.range(parts):
                yield from self.ranges(whole.split(lmax, parts, part), max_bytes)

    def forward(self, signal: Signal, range: Bounds = None, out: Complexes | None = None) -> Complexes:
        """The distribution."""
        out = result(out, self._rows(self.forward_len(range)), np.complex128)
        call("forward", self, signal_of("signal", signal)[1], range, out)
        return out

    def forward_modulated(self, modulated: ArrayLike, range: Bounds = None, out: Complexes | None = None) -> Complexes:
        """The distribution, from what `modulate` gave for the same range."""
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
        """The paper's inverse. It writes the range's coefficients to `out`, which is zero unless given."""
        call("inverse", self, self._distribution(distribution, range), range, out := self._signal(out))
        return out

    def inverse_least_squares(
        self, distribution: ArrayLike, range: Bounds = None, out: Complexes | None = None
    ) -> Complexes:
        """Adds this range's share of the least-squares inverse to `out`, which is zero unless given."""
        call("inverse_least_squares", self, self._distribution(distribution, range), range, out := self._signal(out))
        return out

    def adjoint(self, distribution: ArrayLike, range: Bounds = None, out: Complexes | None = None) -> Complexes:
        """Adds the conjugate transpose of `forward` to `out`, which is zero unless given."""
        call("adjoint", self, self._distribution(distribution, range), range, out := self._signal(out))
        return out

    def filter(self, signal: Signal, range: Bounds, weights: ArrayLike, out: Complexes | None = None) -> Complexes:
        """Adds this range's share of the filtered signal to `out`.

        The weights are one number, one for each degree, or have every axis of the power, some perhaps of length 1.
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
        """The distribution at any one gamma, with the axes (component, beta, alpha)."""
        components, *axes = self._rows(self.forward_len(range))
        out = np.empty((components, *axes[-2:]), np.complex128)
        call("steer", self, self._distribution(distribution, range), range, gamma, out)
        return out

    def power(self, signal: Signal, range: Bounds = None, out: Reals | None = None) -> Reals:
        """The local power spectrum, with a row for each degree."""
        out = result(out, self._rows(self.power_len(range)), np.float64)
        call("power", self, signal_of("signal", signal)[1], range, out)
        return out

    def band_power(self, signal: Signal, range: Bounds, bands: ArrayLike, out: Reals | None = None) -> Reals:
        """The power summed over each band, which is given as its first and last degree."""
        bands = shaped("bands", degrees("bands", bands), (2,))
        out = result(out, (bands.size // 2, *self._shape), np.float64)
        call("band_power", self, signal_of("signal", signal)[1], range, bands, out)
        return out

    def _cross(
        self, name: str, rows: int, signal: Signal, other: Signal, *selection: object
    ) -> tuple[Complexes, Reals, Reals]:
        shape = (rows, *self._shape)
        spectra = (np.empty(shape, np.complex128), np.empty(shape), np.empty(shape))
        call(name, self, signal_of("signal", signal)[1], signal_of("other", other)[1], *selection, *spectra)
        return spectra

    def cross_power(self, signal: Signal, other: Signal, range: Bounds = None) -> tuple[Complexes, Reals, Reals]:
        """The cross-spectrum and the power of each signal, which is what `admittance` takes."""
        return self._cross("cross_power", self.power_len(range) // self._rotations, signal, other, range)

    def band_cross_power(
        self, signal: Signal, other: Signal, range: Bounds, bands: ArrayLike
    ) -> tuple[Complexes, Reals, Reals]:
        bands = shaped("bands", degrees("bands", bands), (2,))
        return self._cross("band_cross_power", bands.size // 2, signal, other, range, bands)

    def orientation(self, power: ArrayLike) -> tuple[Reals, Reals]:
        """The dominant gamma and its strength, shaped as `power` without its axis of gamma."""
        power = shaped("power", reals("power", power), self._shape)
        rows = () if power.shape == self._shape else (power.size // self._rotations,)
        angle, strength = np.empty((2, *rows, *self._shape[-2:]))
        call("orientation", self, power, angle, strength)
        return angle, strength


def admittance(cross: ArrayLike, signal_power: ArrayLike, other_power: ArrayLike) -> tuple[Reals, Reals]:
    """The admittance of the signal over the other, and their correlation."""
    cross = complexes("cross", cross)
    powers = reals("signal_power", signal_power), reals("other_power", other_power)
    if len({array.squeeze().shape for array in (cross, *powers) if array.squeeze().ndim > 1}) > 1:
        raise ValueError(
            f"the spectra have the shapes {[array.shape for array in (cross, *powers)]}; expected one shape"
        )
    results = (np.empty(cross.shape), np.empty(cross.shape))
    call("admittance", cross, *powers, *results)
    return results


def modulate_len(signal_lmax: int, window_lmax: int, range: Bounds = None) -> int:
    return int(call("modulate_len", signal_lmax, window_lmax, range))


def modulate(window_lmax: int, signal: Signal, range: Bounds = None, *, context: Context | None = None) -> Complexes:
    """The part of the transform that every window shares, with a row for each component."""
    signal_lmax, signal = signal_of("signal", signal)
    out = np.empty(modulate_len(signal_lmax, window_lmax, range), np.complex128)
    call("modulate", chosen(context), signal_lmax, window_lmax, signal, range, out)
    return out.reshape(-1, coefficients_len(window_lmax))


def forward_reference(
    method: int, window: Signal, signal: Signal, range: Bounds = None, *, context: Context | None = None
) -> Complexes:
    """The distribution on the standard grid by one of the paper's algorithms, a METHOD constant."""
    (signal_lmax, signal), (lmax, window) = signal_of("signal", signal), signal_of("window", window)
    components = call("range_len", signal_lmax + lmax, range)
    out = np.empty((components, 2 * lmax + 1, lmax + 1, 2 * lmax + 1), np.complex128)
    call("forward_reference", chosen(context), method, signal_lmax, lmax, window, signal, range, out)
    return out
