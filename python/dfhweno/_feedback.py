"""Progress and warnings, while the solver works."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 1.0


class SolverWarning(UserWarning):
    """Something looks wrong with a case or a run, though the work can go on."""


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, SolverWarning, stacklevel=3)


@contextmanager
def progress_bar(wanted: bool | None) -> Iterator[Callable[[float, float], None]]:
    """Give a function of the time and the end time, which is silent for a short call."""
    if wanted is None:
        wanted = "ipykernel" in sys.modules or (
            sys.stderr is not None and sys.stderr.isatty()
        )
    if not wanted:
        yield lambda now, end: None
        return
    try:
        from tqdm.auto import tqdm
    except ImportError:
        yield from _plain_line()
        return
    layout = "{l_bar}{bar}| t = {n:.4g} of {total:.4g} [{elapsed}<{remaining}]"
    with tqdm(total=1.0, delay=QUIET_SECONDS, leave=False, bar_format=layout) as bar:

        def update(now: float, end: float) -> None:
            bar.total = end
            bar.update(now - bar.n)

        yield update


def _plain_line() -> Iterator[Callable[[float, float], None]]:
    quiet_until = time.monotonic() + QUIET_SECONDS

    def update(now: float, end: float) -> None:
        if time.monotonic() > quiet_until:
            print(f"\rt = {now:.4g} of {end:.4g}   ", end="", file=sys.stderr)

    try:
        yield update
    finally:
        if time.monotonic() > quiet_until:
            print(file=sys.stderr)
