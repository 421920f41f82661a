"""The names of signals and spectra, and arrays that are read by them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Key = str | tuple[str, str]


def signal_names(spins: Sequence[int], given: Sequence[str | None] | None = None) -> tuple[str, ...]:
    """T, E and B, unless others are given. Those that would repeat get their field's number."""
    letters = [(letter, field) for field, spin in enumerate(spins) for letter in ("EB" if spin else "T")]
    if given is not None and len(given) != len(letters):
        raise ValueError(f"names is {given!r}; expected one for each of the {len(letters)} signals")
    chosen = list(given or [None] * len(letters))
    bare = [name or letter for name, (letter, _) in zip(chosen, letters, strict=True)]
    names = tuple(
        name or (letter if bare.count(letter) == 1 else f"{letter}{field}")
        for name, (letter, field) in zip(chosen, letters, strict=True)
    )
    if len(set(names)) < len(names):
        raise ValueError(f"the signals have the names {names}; expected each once")
    return names


def pair_of(names: Sequence[str], key: Key | Sequence[int]) -> tuple[int, int]:
    """Two signals' numbers, from "TE", ("T", "E") or (0, 1)."""
    pairs = [(left, right) for left in range(len(names)) for right in range(len(names))]
    if isinstance(key, str):
        found = [(left, right) for left, right in pairs if names[left] + names[right] == key]
    else:
        wanted = tuple(key) if np.ndim(key) == 1 else ()
        found = [pair for pair in pairs if wanted in (pair, (names[pair[0]], names[pair[1]]))]
    if len({frozenset(pair) for pair in found}) != 1:
        raise KeyError(f"{key!r} does not name one spectrum; expected two of the signals {list(names)}")
    return found[0]


class BySpectrum(Mapping[str, NDArray[Any]]):
    """An array for each spectrum, read as `x["TE"]`, `x["ET"]` or `x["T", "E"]`.

    `numpy.asarray` gives all of them, in the order of the keys, as its first axis.
    """

    #: The names of the signals.
    signals: tuple[str, ...]
    #: The two signals of each spectrum, by number.
    pairs: tuple[tuple[int, int], ...]

    def __init__(self, signals: tuple[str, ...], pairs: tuple[tuple[int, int], ...], array: NDArray[Any]) -> None:
        self.signals, self.pairs, self._array = signals, pairs, array

    def _place_of(self, key: Key) -> int:
        pair = pair_of(self.signals, key)
        for at, known in enumerate(self.pairs):
            if sorted(known) == sorted(pair):
                return at
        raise KeyError(f"{key!r} is not among the spectra that were estimated, {list(self)}")

    def __getitem__(self, key: Key) -> NDArray[Any]:
        row: NDArray[Any] = self._array[self._place_of(key)]
        return row

    def __iter__(self) -> Iterator[str]:
        return (self.signals[left] + self.signals[right] for left, right in self.pairs)

    def __len__(self) -> int:
        return len(self.pairs)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._array, dtype) if copy else np.asarray(self._array, dtype)

    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        return f"<slsht.BySpectrum: {', '.join(self)}, each of shape {self._array.shape[1:]}>"
