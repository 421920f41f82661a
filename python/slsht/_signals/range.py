"""Ranges of components."""

from __future__ import annotations

from typing import NamedTuple

from .._library.call import call

_ANY_ORDER = 2**31 - 1


class Range(NamedTuple):
    """The components of some degrees and orders, all inclusive. Orders are clipped to |m| <= l.

    Parameters
    ----------
    l_min : int
        The lowest degree.
    l_max : int
        The highest degree.
    m_min : int, optional
        The lowest order. The default is all.
    m_max : int, optional
        The highest order. The default is all.
    """

    l_min: int
    l_max: int
    m_min: int = -_ANY_ORDER
    m_max: int = _ANY_ORDER

    def len(self, lmax: int) -> int:
        """Count the components.

        Parameters
        ----------
        lmax : int
            The highest degree there is: the signal's band-limit plus the window's.

        Returns
        -------
        int
            The rows of the range's distribution.
        """
        return int(call("range_len", lmax, self))

    def index(self, lmax: int, l: int, m: int) -> int:  # type: ignore[override]
        """Find a component among the range's.

        Parameters
        ----------
        lmax : int
            The highest degree there is: the signal's band-limit plus the window's.
        l : int
            The degree.
        m : int
            The order.

        Returns
        -------
        int
            Its row in the range's distribution.
        """
        return int(call("range_index", lmax, self, l, m))

    def split(self, lmax: int, parts: int, part: int) -> Range:
        """Cut the range into parts of nearly equal cost.

        Parameters
        ----------
        lmax : int
            The highest degree there is: the signal's band-limit plus the window's.
        parts : int
            How many parts there are.
        part : int
            Which of them, from 0.

        Returns
        -------
        Range
            One of the parts.
        """
        return Range(*call("range_split", lmax, self, parts, part))


Bounds = Range | tuple[int, int, int, int] | None
