"""Turns whatever holds a field into plain numbers, in the order (z, y, x)."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


def real_array(name: str, values: object) -> Array:
    masked: np.ma.MaskedArray[Any, Any] = np.ma.asarray(_in_grid_order(name, values))
    if masked.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {masked.dtype}")
    if hidden := np.count_nonzero(np.ma.getmaskarray(masked)):
        raise ValueError(
            f"{name} has {hidden} masked values; give them numbers, as with array.filled(0)"
        )
    return np.asarray(masked).astype(np.float64, copy=False)


def misplaced_axes(values: object, centres: Mapping[str, Array]) -> list[str]:
    """Give the named axes of `values` whose coordinates are not those of the cells."""
    misplaced = []
    for axis, dimension in _named_axes(values).items():
        given, own = _coordinates(values, dimension), centres.get(axis)
        if given is not None and own is not None and len(given) == len(own) > 1:
            half_a_cell = 0.5 * (own[1] - own[0])
            if not np.abs(np.sort(given) - own).max() <= half_a_cell:
                misplaced.append(axis)
    return misplaced


def _named_axes(values: object) -> dict[str, str]:
    """Give the name that an xarray has for each of the grid's axes that it spans."""
    return {
        str(dimension).lower(): dimension
        for dimension in getattr(values, "dims", ())
        if str(dimension).lower() in ("x", "y", "z")
    }


def _coordinates(values: Any, dimension: str) -> Array | None:
    if dimension not in getattr(values, "coords", ()):
        return None
    coordinates = np.asarray(values.coords[dimension])
    return coordinates.astype(np.float64) if coordinates.dtype.kind in "iuf" else None


def _in_grid_order(name: str, values: Any) -> Any:
    """Follow an xarray's axis names and the order of its coordinates, if it has them."""
    named = _named_axes(values)
    if not named:
        return values
    others = [each for each in values.dims if each not in named.values()]
    if long := [each for each in others if values.sizes[each] > 1]:
        raise ValueError(
            f"{name} has the axis {long[0]!r}, which the grid has not; "
            "select one of its entries, or rename it to x, y or z"
        )
    for dimension in named.values():
        coordinates = _coordinates(values, dimension)
        if coordinates is not None:
            values = values.isel({dimension: np.argsort(coordinates, kind="stable")})
    order = [named[axis] for axis in "zyx" if axis in named]
    axes = "zyx" if "z" in named else "yx"
    shape = [values.sizes[named[axis]] if axis in named else 1 for axis in axes]
    return np.asarray(values.transpose(*others, *order)).reshape(shape)
