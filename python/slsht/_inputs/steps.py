"""Maps with an axis of times or members, which are read one step at a time."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._library.arrays import Reals
from .._library.progress import bar
from .series import is_series


class Axis(NamedTuple):
    """The axis of a series."""

    name: Hashable = "step"
    #: An xarray Dataset of the coordinates along it, or None.
    coordinates: Any = None


def is_lazy(array: Any) -> bool:
    return type(array).__module__.startswith("dask.array")


def _is_labelled(maps: Any) -> bool:
    return hasattr(maps, "dims") and hasattr(maps, "isel")


def _data_of(maps: Any) -> Any:
    return maps.data if _is_labelled(maps) and maps.chunks is not None else maps


def _dimension_of(array: Any) -> Hashable:
    found = [label for label in array.dims if is_series(array, label)]
    found = [label for label in found if array.sizes[label] > 1] or found[:1]
    if len(found) != 1:
        raise ValueError(
            f"maps has the dimensions {array.dims}, of which {found or 'none'} run over times, members or the like; "
            "expected one. Name it with `along`, and select from any others or join them with xarray's stack"
        )
    return found[0]  # type: ignore[no-any-return]


def _axis_of(arrays: list[Any], along: Hashable | None) -> Axis:
    """The axis that some xarrays share."""
    name = _dimension_of(arrays[0]) if along is None else along
    for array in arrays:
        if name not in array.dims:
            raise ValueError(f"maps has the dimensions {array.dims}; expected {name!r} among them")
    dated = [array for array in arrays if name in array.coords]
    if any(not array[name].variable.equals(dated[0][name].variable) for array in dated[1:]):
        raise ValueError(f"the maps differ in their coordinate {name!r}; align them, or drop it to pair them in order")
    coordinates = arrays[0].coords.to_dataset()
    others = [label for label, coordinate in coordinates.coords.items() if coordinate.dims != (name,)]
    return Axis(name, coordinates.drop_vars(others).compute())


class Steps:
    """Some series of equal length. An xarray's steps run along a dimension, and any other's along its first axis."""

    def __init__(self, series: Sequence[Any], along: Hashable | None) -> None:
        if not series:
            raise TypeError("maps is missing; expected maps with an axis of times or members")
        for maps in series:
            if hasattr(maps, "data_vars") or not (hasattr(maps, "__getitem__") and hasattr(maps, "__len__")):
                raise TypeError(f"maps is {type(maps).__name__}; expected an array or a list, with a map for each step")
        labelled = [maps for maps in series if _is_labelled(maps)]
        self.axis = _axis_of(labelled, along) if labelled else Axis("step" if along is None else along)
        if not labelled and not isinstance(self.axis.name, str):
            raise TypeError(f"along is {along!r}; expected a name. The steps of a plain array are on its first axis")
        self._series = [self._steps_first(maps) if _is_labelled(maps) else maps for maps in series]
        counts = [len(maps) for maps in self._series]
        if len(set(counts)) > 1 or counts[0] == 0:
            raise ValueError(f"the maps have {counts} steps; expected as many in each, and at least one")
        self.count = counts[0]

    def _steps_first(self, array: Any) -> Any:
        """Lazy latitudes and longitudes are read here, once, and not again at each step."""
        lazy = {label: own.variable.compute() for label, own in array.coords.items() if own.chunks is not None}
        return array.assign_coords(lazy).transpose(self.axis.name, ...)

    def map(self, function: Callable[..., Reals], shape: tuple[int, ...], *, progress: bool) -> Any:
        """Stacks what a function of each series' step gives, as (steps, *shape). It is lazy if any series is."""
        if any(is_lazy(_data_of(maps)) for maps in self._series):
            return self._map_lazily(function, shape)
        stack = np.empty((self.count, *shape))
        for step in range(self.count):
            stack[step] = self._call(function, step, {})
            if progress:
                bar((step + 1) / self.count)
        return stack

    def _call(self, function: Callable[..., Reals], step: int, loaded: dict[int, Any]) -> Reals:
        """`loaded` has the values at this step of each lazy series, by its number."""
        own = [maps[step] for maps in self._series]
        for number, values in loaded.items():
            own[number] = own[number].copy(deep=False, data=values) if _is_labelled(own[number]) else values
        try:
            return function(*own)
        except Exception as error:
            # Python shows notes from 3.11.
            vars(error).setdefault("__notes__", []).append(f"This was at step {step} along {self.axis.name!r}.")
            raise

    def _map_lazily(self, function: Callable[..., Reals], shape: tuple[int, ...]) -> Any:
        """One task for each chunk of steps, which takes whole maps."""
        import dask.array

        lazy = {number: _data_of(maps) for number, maps in enumerate(self._series) if is_lazy(_data_of(maps))}

        def of_chunk(steps: Any, *chunks: Any) -> Reals:
            rows = (dict(zip(lazy, values, strict=True)) for values in zip(*chunks, strict=True))
            return np.stack([self._call(function, int(step), row) for step, row in zip(steps, rows, strict=True)])

        arguments = [dask.array.arange(self.count, chunks=next(iter(lazy.values())).chunks[:1]), ("step",)]
        for number, data in lazy.items():
            arguments += [data, ("step", *(f"map {number} axis {axis}" for axis in range(1, data.ndim)))]
        new_axes = {f"result axis {axis}": length for axis, length in enumerate(shape)}
        return dask.array.blockwise(
            of_chunk,
            ("step", *new_axes),
            *arguments,
            new_axes=new_axes,
            concatenate=True,
            meta=np.empty((0,) * (1 + len(shape))),
            # dask would name it by pickling the function, which holds a handle.
            name=f"slsht-{uuid.uuid4().hex}",
        )
