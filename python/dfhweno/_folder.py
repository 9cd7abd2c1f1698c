"""A run's folder, in a form that can go to another process."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from . import _core


class State(NamedTuple):
    """What tells one saved state from any other."""

    number: int
    time: float
    step: int
    checksum: int | None


class Folder:
    """A folder that must hold these `states`. A copy opens it again, when it is first read.

    That is no sooner, because an error in unpickling a result would hang a process pool.
    """

    def __init__(
        self, path: Path, states: list[State], opened: _core.Folder | None = None
    ) -> None:
        self._path = path
        self._states = states
        if opened is not None:
            self.opened = opened

    def __reduce__(self) -> tuple[type[Folder], tuple[Path, list[State]]]:
        return Folder, (self._path, self._states)

    @cached_property
    def opened(self) -> _core.Folder:
        opened = _core.Folder(self._path)
        if not set(self._states) <= {*opened.snapshots(), opened.latest()}:
            raise ValueError(
                f"{self._path} has changed since its run was opened; open the run again"
            )
        return opened

    def only(self, state: State) -> Folder:
        """Give the same folder, for one who needs no other state."""
        return Folder(self._path, [state], self.opened)
