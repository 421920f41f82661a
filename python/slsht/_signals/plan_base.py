"""What the groups of a plan's methods share."""

from __future__ import annotations

from .._library.call import Handle, call
from .grid import Grid
from .range import Bounds


class PlanBase(Handle):
    #: The rotations.
    grid: Grid
    #: The signal's band-limit and the window's.
    lmax: tuple[int, int]

    @property
    def _shape(self) -> tuple[int, ...]:
        return self.grid.shape

    @property
    def _rotations(self) -> int:
        return len(self.grid)

    def _rows(self, length: int) -> tuple[int, ...]:
        return (length // self._rotations, *self._shape)

    def power_len(self, range: Bounds = None) -> int:
        """Count the values that `power` gives.

        Parameters
        ----------
        range : Range, optional
            The degrees and orders. None means all of them.

        Returns
        -------
        int
            The range's degrees times the rotations.
        """
        return int(call("power_len", self, range))
