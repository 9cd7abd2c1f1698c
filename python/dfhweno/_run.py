"""Runs: the folders that the `dfhweno` command writes and reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np

from . import _core
from ._arguments import (
    Adapters,
    Cells,
    PathLike,
    Table,
    count,
    device,
    load_case,
    overrides,
)
from ._arrays import Array
from ._feedback import progress_bar, warn
from ._fields import Fields, Gridded, Spectrum

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes


class Snapshot(Fields):
    """One saved state. A field is read from disk each time that it is asked for."""

    def __init__(
        self, folder: _core.Folder, index: int, time: float, step: int
    ) -> None:
        super().__init__(folder.case())
        self._folder = folder
        self._time = time
        self.index = index
        self.step = step

    def __repr__(self) -> str:
        return f"<Snapshot {self.index} at t = {self.time:g}>"

    @property
    def time(self) -> float:
        """The time at which it was saved."""
        return self._time

    def keys(self) -> list[str]:
        """Give the names of what was saved, and of what follows from that."""
        return self._folder.field_names(self.index)

    def __getitem__(self, name: str) -> Array:
        """Read or compute one quantity."""
        return self._folder.field(self.index, name).reshape(self.shape)

    def spectrum(self) -> Spectrum:
        """Give the kinetic and magnetic spectra of a periodic box."""
        return Spectrum(*map(np.array, self._folder.spectrum(self.index)))


class Run(Gridded):
    """A run's folder, as it was when opened: a sequence of snapshots."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        self._folder = _core.Folder(self.path)
        self._snapshots = self._folder.snapshots()
        super().__init__(self._folder.case())
        warn(self._folder.warnings())

    def __repr__(self) -> str:
        return f"<Run {str(self.path)!r}, {self.status}, with {len(self)} snapshots>"

    def __len__(self) -> int:
        return len(self._snapshots)

    def __iter__(self) -> Iterator[Snapshot]:
        return (Snapshot(self._folder, *each) for each in self._snapshots)

    @overload
    def __getitem__(self, index: int) -> Snapshot: ...
    @overload
    def __getitem__(self, index: slice) -> list[Snapshot]: ...
    def __getitem__(self, index: int | slice) -> Snapshot | list[Snapshot]:
        if isinstance(index, slice):
            return list(self)[index]
        return Snapshot(self._folder, *self._snapshots[index])

    @property
    def status(self) -> str:
        """One of finished, stopped, interrupted, breakdown, failed and running."""
        return self._folder.status()

    @property
    def times(self) -> Array:
        """The time of each snapshot."""
        return np.array([time for _, time, _ in self._snapshots])

    @cached_property
    def history(self) -> dict[str, Array]:
        """The columns of `history.csv`."""
        return {name: np.array(values) for name, values in self._folder.history()}

    def plot(self, name: str = "rho", **options: Any) -> Axes:
        """Draw the last snapshot, as `Snapshot.plot` does."""
        return self[-1].plot(name, **options)

    def spectrum(self) -> Spectrum:
        """Give the spectra of the last snapshot."""
        return self[-1].spectrum()

    def to_xarray(self, names: Sequence[str] | None = None) -> xarray.Dataset:
        """Load these quantities, or all that were saved, with named axes and time."""
        import xarray

        if isinstance(names, str):
            names = [names]
        axes = ("time", *reversed(self._centres))
        fields = {
            name: (axes, np.stack([snapshot[name] for snapshot in self]))
            for name in names or self._folder.saved_names(self[-1].index)
        }
        return xarray.Dataset(
            fields, {"time": self.times, **self._centres}, {"title": self._case.title()}
        )


class Difference(NamedTuple):
    """How far apart two runs are in one field; `relative` is `largest` over its size."""

    mean: float
    largest: float
    relative: float


def open_run(path: PathLike) -> Run:
    """Open a folder that the command or `run` wrote, or is still writing."""
    return Run(path)


def run(
    case: PathLike | Table,
    out: PathLike | None = None,
    *,
    force: bool = False,
    cells: Cells | None = None,
    end_time: float | str | None = None,
    initial: Table | None = None,
    set: Table | None = None,
    steps: int | None = None,
    wall_time: float | None = None,
    backend: str = "auto",
    precision: str = "f32",
    adapter: Adapters | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Run:
    """Solve a case into the folder `out`, or `runs/NAME`, as `dfhweno run` does.

    The case and the device are given as for `Simulation`. `force` replaces a run that
    is there. After `steps` steps, `wall_time` seconds or Ctrl-C, it stops with a
    checkpoint.
    """
    loaded = load_case(case, cells, end_time, initial, set)
    path = Path("runs", loaded.name()) if out is None else Path(out)
    where = device(backend, precision, adapter, threads)
    with progress_bar(progress) as update:
        warnings = _core.run(
            loaded, path, force, where, (count("steps", steps), wall_time), update
        )
    warn(warnings)
    return Run(path)


def resume(
    path: PathLike | Run,
    *,
    earlier: bool = False,
    end_time: float | str | None = None,
    set: Table | None = None,
    steps: int | None = None,
    wall_time: float | None = None,
    backend: str | None = None,
    precision: str | None = None,
    adapter: Adapters | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Run:
    """Go on from a run's last checkpoint, or the `earlier` one, as `dfhweno resume` does."""
    path = path.path if isinstance(path, Run) else Path(path)
    changes = overrides(None, end_time, set or {})
    where = device(backend, precision, adapter, threads)
    with progress_bar(progress) as update:
        warnings = _core.resume(
            changes, path, earlier, where, (count("steps", steps), wall_time), update
        )
    warn(warnings)
    return Run(path)


def compare(first: PathLike | Run, second: PathLike | Run) -> dict[str, Difference]:
    """Give each field's difference at the last time that two runs of one box both saved.

    Where their grids differ, the finer is interpolated to the centres of the coarser.
    """
    one, other = (
        each if isinstance(each, Run) else Run(each) for each in (first, second)
    )
    fields, warnings = _core.compare(one._folder, other._folder)
    warn(warnings)
    return {name: Difference(*sizes) for name, sizes in fields}
