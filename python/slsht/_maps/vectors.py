"""The two components of a wind or a current, as their user holds them."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeGuard

import numpy as np
from numpy.typing import NDArray

from .._inputs.coordinates import locate
from .._inputs.located import Located
from .._inputs.series import ensure_one_step
from .._inputs.winds import compass_label, ensure_not_swapped, grid_label, turn_of_the_grid
from .._library.arrays import Reals
from .._library.caller import warn
from .._sphere.placing import on_samples
from .._sphere.samples import Samples


def _staggered(cause: str) -> ValueError:
    return ValueError(
        f"east and north {cause}. If they are staggered, as on a model's C grid, average both to the cells' centres"
    )


class Components(NamedTuple):
    east: Any
    north: Any
    samples: Samples
    #: At each sample, the angle from east to the direction of the first component, or None if that is east.
    turn: Reals | None = None

    @classmethod
    def of(cls, east: Any, north: Any, samples: Samples | None, nest: bool) -> Components:
        ensure_not_swapped(east, north)
        if np.size(east) != np.size(north):
            raise _staggered(f"have the shapes {np.shape(east)} and {np.shape(north)}")
        map_ndim = len(samples.shape) if isinstance(samples, Samples) else None
        own = locate("north", north, map_ndim=map_ndim)
        is_given, samples = samples is not None, on_samples("north", north, samples, nest)[0]
        ensure_one_step("north", north, np.size(north) // len(samples))
        other = locate("east", east, map_ndim=len(samples.shape))
        if (
            _has_places(own)
            and _has_places(other)
            and not samples._holds(other)
            and (not is_given or samples._holds(own))
        ):
            raise _staggered("lie on different places")
        label = grid_label(east) or grid_label(north)
        if not label or samples._maker != "points":
            return cls(east, north, samples)
        if not _has_places(own) or not hasattr(north, "dims"):
            warn(
                f"the vectors run along the grid's axes ({label}), and with no coordinates are taken as east and north"
            )
            return cls(east, north, samples)
        if own.has_axes:
            return cls(east, north, samples)
        turn = turn_of_the_grid(east, north, own)
        # A cell with no neighbour has no known axes, and so counts as missing.
        if turn.isnull().any():
            north = north.where(turn.notnull().variable)
        return cls(east, north, samples, on_samples("north", turn.fillna(0), samples)[1])

    def ensure_runs_alike(self, name: str, component: Any) -> None:
        """Refuses a component that says that it runs otherwise than these do."""
        own = grid_label(self.east) or grid_label(self.north)
        other = grid_label(component) or compass_label(component)
        if self.samples._maker == "points" and other and bool(own) != bool(grid_label(component)):
            raise ValueError(
                f"{name} has a component that is labelled {other}, and the field's run "
                + (f"along the grid's axes ({own})" if own else "east and north")
                + "; expected both the same way"
            )

    def turn_to_north_and_east(self, rows: NDArray[Any]) -> None:
        """Turns the two maps, north first, in place."""
        if self.turn is not None:
            with np.errstate(invalid="ignore"):
                turned = (rows[1] + 1j * rows[0]) * np.exp(1j * self.turn)
            rows[0], rows[1] = turned.imag, turned.real


def _has_places(located: object) -> TypeGuard[Located]:
    if not isinstance(located, Located) or located.counters:
        return False
    return located.colatitudes is not None and located.longitudes is not None
