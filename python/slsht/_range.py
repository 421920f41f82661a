"""Ranges of components."""

from __future__ import annotations

from typing import NamedTuple

from ._call import call

_ANY_ORDER = 2**31 - 1


class Range(NamedTuple):
    """Degrees and orders, all inclusive. The methods' `lmax` is the signal's plus the window's."""

    l_min: int
    l_max: int
    m_min: int = -_ANY_ORDER
    m_max: int = _ANY_ORDER

    def len(self, lmax: int) -> int:
        """The count of components."""
        return int(call("range_len", lmax, self))

    def index(self, lmax: int, l: int, m: int) -> int:  # type: ignore[override]
        """The place of component (l, m)."""
        return int(call("range_index", lmax, self, l, m))

    def split(self, lmax: int, parts: int, part: int) -> Range:
        """One of `parts` ranges that tile this one and cost nearly the same."""
        return Range(*call("range_split", lmax, self, parts, part))


Bounds = Range | tuple[int, int, int, int] | None
