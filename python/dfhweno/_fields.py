"""What a simulation and a snapshot share: fields by name on a grid, and pictures of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _core
from ._arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AXES = "xyz"

USUAL_LINES = 20
# The lines that matplotlib fits across a picture at a density of 1.
STREAMS = 30
CONTOUR_STYLE: dict[str, Any] = {
    "colors": "white",
    "linewidths": 0.6,
    "linestyles": "solid",
}
STREAM_STYLE: dict[str, Any] = {"color": "white", "linewidth": 0.6, "arrowsize": 0.6}


class Spectrum(NamedTuple):
    """The energy per volume in each shell; `k` is in waves per longest side of the box."""

    k: Array
    kinetic: Array
    magnetic: Array


class Gridded(ABC):
    """Something that lives on a case's grid."""

    @property
    @abstractmethod
    def _case(self) -> _core.Case: ...

    @cached_property
    def _centres(self) -> dict[str, Array]:
        return {
            axis: np.array(centres)
            for axis, centres in zip(AXES, self._case.centres(), strict=False)
        }

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a field: (ny, nx), or (nz, ny, nx)."""
        return tuple(len(centres) for centres in reversed(self._centres.values()))

    @property
    def x(self) -> Array:
        """The centres of the cells along x."""
        return self._centres["x"].copy()

    @property
    def y(self) -> Array:
        """The centres of the cells along y."""
        return self._centres["y"].copy()

    @property
    def z(self) -> Array:
        """The centres of the cells along z; a plane lies at z = 0."""
        return self._centres.get("z", np.zeros(1)).copy()


class Fields(Gridded):
    """A state at one time. `state[name]` is a quantity, a definition or a formula."""

    @property
    @abstractmethod
    def time(self) -> float:
        """The time of the state."""

    @abstractmethod
    def keys(self) -> list[str]:
        """Give the names of all the quantities."""

    @abstractmethod
    def __getitem__(self, name: str) -> Array:
        """Give a new array of one quantity."""

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def plot(
        self,
        name: str = "rho",
        *,
        ax: Axes | None = None,
        x: float | None = None,
        y: float | None = None,
        z: float | None = None,
        log: bool = False,
        field_lines: int = 0,
        **style: Any,
    ) -> Axes:
        """Draw a quantity or a formula with matplotlib, and give the axes.

        Each of `x`, `y` and `z` that is given is held fixed. What is left is drawn as a
        map or as a curve; a box with none given is sliced across the middle of z. Pass
        `ax` to overlay curves. A map may have about `field_lines` lines of the magnetic
        field, or 20 for `True`. `style` goes to `imshow` or `plot`.
        """
        from matplotlib import pyplot

        held = {
            axis: place
            for axis, place in zip(AXES, (x, y, z), strict=True)
            if place is not None
        }
        values, free = self._section(self[name], held)
        if field_lines and len(free) == 1:
            raise ValueError("field lines need a map; hold fewer coordinates")
        if field_lines < 0:
            raise ValueError(f"field_lines must not be negative, but is {field_lines}")
        if ax is None:
            ax = pyplot.subplots(layout="constrained")[1]
        if len(free) == 1:
            ax.plot(self._centres[free[0]], values, **style)
            ax.set(xlabel=free[0], ylabel=name, yscale="log" if log else "linear")
        else:
            across, up = (self._case.bounds()[AXES.index(axis)] for axis in free)
            style = {"origin": "lower", "norm": "log" if log else None} | style
            image = ax.imshow(
                values, extent=(across[0], across[1], up[0], up[1]), **style
            )
            ax.figure.colorbar(image, ax=ax, label=name)
            ax.set(xlabel=free[0], ylabel=free[1])
            if field_lines:
                count = USUAL_LINES if field_lines is True else field_lines
                self._draw_field_lines(ax, held, count)
                ax.set(xlim=across, ylim=up)
        ax.set_title(f"{self._case.title()}, t = {self.time:.4g}")
        return ax

    def _draw_field_lines(self, ax: Axes, held: dict[str, float], count: int) -> None:
        """A plane's are level curves of Az. In a box's slice, they are integrated."""
        if "z" not in self._centres:
            potential = self["Az"]
            if np.ptp(potential) > 0:
                levels = np.linspace(potential.min(), potential.max(), count + 2)[1:-1]
                ax.contour(self.x, self.y, potential, levels, **CONTOUR_STYLE)
            return
        _, free = self._section(self["Bx"], held)
        across, up = (self._centres[axis] for axis in free)
        first, second = (self._section(self[f"B{axis}"], held)[0] for axis in free)
        ax.streamplot(
            across, up, first, second, density=count / STREAMS, **STREAM_STYLE
        )

    def _section(
        self, values: Array, held: dict[str, float]
    ) -> tuple[Array, list[str]]:
        """Give the values where the `held` coordinates lie, and the axes that are left."""
        bounds = dict(zip(AXES, self._case.bounds(), strict=False))
        for axis, place in held.items():
            if axis not in bounds or not bounds[axis][0] <= place <= bounds[axis][1]:
                raise ValueError(
                    f"{axis} = {place} misses the grid, which spans {bounds}"
                )
        free = [
            axis
            for axis, centres in self._centres.items()
            if axis not in held and len(centres) > 1
        ][:2]
        if not free:
            raise ValueError("that leaves one cell to draw; hold fewer coordinates")
        index: list[slice | int] = []
        for axis, centres in self._centres.items():
            nearest = np.abs(centres - held.get(axis, centres.mean())).argmin()
            index.insert(0, slice(None) if axis in free else int(nearest))
        return values[tuple(index)], free
