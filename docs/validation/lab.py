"""Drives dfhweno: queues runs, keeps their results, and resumes the unfinished ones."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from .results import Json, Run, read_json

T = TypeVar("T")
BREAKDOWN = 3


class Failure(Exception):
    """A block of the page cannot be made. The others carry on."""


@dataclass(frozen=True)
class Settings:
    binary: str
    folder: Path
    figures: Path
    jobs: int
    quick: bool
    full_squares: bool
    finished_only: bool


@dataclass(frozen=True)
class Setup:
    """A case, its overrides, and where to solve it."""

    case: str
    overrides: tuple[str, ...] = ()
    backend: str = "cpu"
    precision: str = "f64"

    def arguments(self, cells: str) -> list[str]:
        edits = [word for override in self.overrides for word in ("--set", override)]
        device = ["--backend", self.backend, "--precision", self.precision]
        return [self.case, "--cells", cells, *edits, *device]

    def name(self, cells: str) -> str:
        """A file name that changes whenever the run would."""
        digest = zlib.crc32(" ".join(self.overrides).encode())
        grids = cells.replace(",", "+")
        return f"{Path(self.case).stem}-{grids}-{self.backend}-{self.precision}-{digest:08x}"


class Lab:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.quick = settings.quick
        self._pool = ThreadPoolExecutor(settings.jobs)
        self._queued: dict[str, Future[Any]] = {}
        self._children: set[subprocess.Popen[str]] = set()
        self._lock = threading.Lock()
        self._closed = False
        settings.folder.mkdir(parents=True, exist_ok=True)

    def close(self) -> None:
        """Asks the runs in progress to checkpoint and stop, and waits for them."""
        with self._lock:
            self._closed = True
            for child in self._children:
                child.terminate()
        self._pool.shutdown(cancel_futures=True)

    def call(self, *arguments: object, allowed: Sequence[int] = (0,)) -> str:
        """Runs one dfhweno command, and gives its standard output."""
        command = [self.settings.binary, *map(str, arguments)]
        # Lavapipe, the software GPU, has a thread pool of its own.
        one_thread = {"LP_NUM_THREADS": "1"} if self.settings.jobs > 1 else {}
        with self._lock:
            if self._closed:
                raise Failure("stopped")
            child = subprocess.Popen(
                command,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                env=os.environ | one_thread,
                # Out of Ctrl-C's reach, since a second signal would cut a checkpoint short.
                start_new_session=True,
            )
            self._children.add(child)
        output, messages = child.communicate()
        with self._lock:
            self._children.remove(child)
        if child.returncode not in allowed:
            last = "\n".join(messages.splitlines()[-8:])
            raise Failure(
                f"`{' '.join(command)}` exited with {child.returncode}:\n{last}"
            )
        return output

    def run(self, setup: Setup, cells: int) -> Future[Run]:
        folder = self.settings.folder / setup.name(str(cells))

        def solve() -> Run:
            record = folder / "run.json"
            if not record.exists():
                command = ["run", *setup.arguments(str(cells)), "--out", str(folder)]
            elif read_json(record)["status"] not in ("finished", "breakdown"):
                command = ["resume", str(folder)]
            else:
                return Run(folder)
            command += self._threads(setup)
            self._work(folder.name, lambda: self.call(*command, allowed=(0, BREAKDOWN)))
            return Run(folder)

        return self._queue(folder.name, solve)

    def converge(self, setup: Setup, grids: Sequence[object]) -> Future[Json]:
        """The report of `dfhweno converge`, with the path of its picture under "plot"."""
        cells = ",".join(map(str, grids))
        name = f"errors-{setup.name(cells)}"
        plot = self.settings.folder / f"{name}.png"
        command = [
            "converge",
            *setup.arguments(cells),
            *self._threads(setup),
            "--out",
            plot,
        ]

        def solve() -> Json:
            report = self.kept(name, lambda: json.loads(self.call(*command, "--json")))
            return report | {"plot": plot}

        return self._queue(name, solve)

    def kept(self, name: str, measure: Callable[[], Json]) -> Json:
        """A measurement, made only if no earlier sitting left it."""
        path = self.settings.folder / f"{name}.json"
        if not path.exists():
            partial = path.with_suffix(".partial")
            partial.write_text(json.dumps(self._work(name, measure)), encoding="utf-8")
            partial.replace(path)
        return read_json(path)

    def figure(
        self, name: str, caption: str, runs: Sequence[Run], *flags: object
    ) -> str:
        """Draws a figure with `dfhweno plot`, and gives the Markdown that shows it."""
        path = self.settings.figures / f"{name}.png"
        self.call("plot", *(run.folder for run in runs), *flags, "--out", path)
        return f"![{caption}](figures/{path.name})"

    def error_figure(self, name: str, caption: str, report: Json) -> str:
        self.settings.figures.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(report["plot"], self.settings.figures / f"{name}.png")
        return f"![{caption}](figures/{name}.png)"

    def _threads(self, setup: Setup) -> list[str]:
        shared = self.settings.jobs > 1 and setup.backend == "cpu"
        return ["--threads", "1"] if shared else []

    def _queue(self, name: str, job: Callable[[], T]) -> Future[T]:
        if name not in self._queued:
            self._queued[name] = self._pool.submit(job)
        return self._queued[name]

    def _work(self, name: str, job: Callable[[], T]) -> T:
        if self.settings.finished_only:
            raise Failure(f"{name} is not finished")
        started = time.monotonic()
        sys.stderr.write(f"started  {name}\n")
        result = job()
        sys.stderr.write(f"finished {name} in {time.monotonic() - started:.0f} s\n")
        return result
