"""What the DFC and the `tuned` preset cost. These runs take turns, on one thread, alone."""

import json
from functools import partial
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory

from . import sizes
from .accuracy import TUNED
from .lab import Failure, Lab, Setup
from .page import Blocks, number, paragraphs, percent, table
from .paper import PAPER, SCHEMES
from .results import Json, Run, read_npy

TIMED_CASES = ["orszag-tang", "rotor", "blast", "kelvin-helmholtz"]


def cost(lab: Lab) -> Blocks:
    (cells,) = sizes.series("timing", lab.quick)
    return {
        "cost-dfc": partial(correction, lab, cells),
        "cost-tuned": partial(presets, lab, cells),
    }


def timed(lab: Lab, setup: Setup, cells: int, folder: Path, *flags: object) -> Json:
    lab.wait_until_idle()
    arguments = [
        *setup.arguments(str(cells)),
        "--threads",
        1,
        "--out",
        folder,
        "--force",
    ]
    return dict(json.loads(lab.call("run", *arguments, *flags, "--json")))


def correction(lab: Lab, cells: int) -> str:
    def measure(case: str) -> Json:
        seconds: dict[str, list[float]] = {label: [] for label in SCHEMES}
        with TemporaryDirectory(dir=lab.settings.folder) as scratch:
            for pair in range(sizes.TIMED_PAIRS):
                # Alternate which goes first, so that a drift in the machine's speed cancels.
                for label in sorted(SCHEMES, reverse=pair % 2 == 1):
                    setup, limit = (
                        Setup(case, SCHEMES[label]),
                        ["--steps", sizes.TIMED_STEPS],
                    )
                    summary = timed(lab, setup, cells, Path(scratch), *limit)
                    seconds[label].append(summary["seconds"] / summary["steps"])
        return seconds

    rows = []
    for case in TIMED_CASES:
        on, off = lab.kept(f"cost-{case}-{cells}", partial(measure, case)).values()
        ratios = [first / second for first, second in zip(on, off, strict=True)]
        spread = f"{percent(min(ratios))} to {percent(max(ratios))}"
        times = [number(1e3 * median(each)) for each in (on, off)]
        rows.append([case, *times, percent(median(ratios)), spread])
    heads = ["Case", "ms a step, DFC on", "DFC off", "Median cost", "Range"]
    note = (
        f"{sizes.TIMED_PAIRS} interleaved pairs of {sizes.TIMED_STEPS} steps, {cells} cells "
        "along x, on one thread of the `cpu` backend in f64."
    )
    return paragraphs(table(heads, rows), note)


def presets(lab: Lab, cells: int) -> str:
    reference = lab.settings.reference
    rows = []
    for name, keys in {"paper": PAPER, "tuned": TUNED}.items():
        setup = Setup("orszag-tang", (*keys, "time.end=2"))
        folder = lab.settings.folder / f"timed-{setup.name(str(cells))}"
        summary = lab.kept(folder.name, partial(timed, lab, setup, cells, folder))
        rows.append([f"`{name}`", summary["steps"], number(summary["seconds"])])
        if reference:
            density, theirs = Run(folder).field("rho"), read_npy(reference)
            if len(theirs) not in (len(density), 8 * len(density)):
                raise Failure(
                    f"{reference} is not a density or a state on {cells}² cells"
                )
            gaps = [
                abs(ours - other) for ours, other in zip(density, theirs, strict=False)
            ]
            rows[-1].append(number(fmean(gaps)))
    heads = ["Preset", "Steps", "Seconds"] + ["Mean |ρ − reference|"] * bool(reference)
    note = f"Orszag-Tang on {cells}² cells to t = 2, on one thread of the `cpu` backend in f64."
    return paragraphs(table(heads, rows), note)
