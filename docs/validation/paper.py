"""The paper's problems with its own scheme: the DFC on beside off."""

import math
from concurrent.futures import Future
from functools import partial
from statistics import fmean

from . import sizes
from .lab import Lab, Setup
from .page import Blocks, number, paragraphs, table
from .results import Run

PAPER = ("scheme.preset=paper",)
SCHEMES = {"DFC on": PAPER, "DFC off": (*PAPER, "scheme.divergence_correction=false")}
LABELS = [word for label in SCHEMES for word in ("--label", label)]

# Each case file names the paper's quantities; these flags add its times.
PLOT_FLAGS = {
    "orszag-tang": ["--time", "0.5,2,3,4"],
    # One range throughout, so that a wrecked loop does not darken the good one.
    "field-loop": ["--time", "0,2,10", "--range", "0,1.5e-6"],
}

Pair = list[Future[Run]]


def problems(lab: Lab) -> Blocks:
    pairs = {
        case: [
            lab.run(Setup(case, scheme, "cpu", "f32"), cells)
            for scheme in SCHEMES.values()
        ]
        for case, cells in sizes.cases("paper", lab.quick).items()
    }
    blocks: Blocks = {
        case: partial(pictures, lab, case, pair) for case, pair in pairs.items()
    }
    if "brio-wu" in pairs:
        fine = lab.run(
            Setup("brio-wu", PAPER), sizes.series("brio-wu-fine", lab.quick)[0]
        )
        blocks["brio-wu"] = partial(brio_wu, lab, pairs["brio-wu"], fine)
    if "field-loop" in pairs:
        blocks["field-loop"] = partial(field_loop, lab, pairs["field-loop"])
    blocks["outcomes"] = partial(outcomes, pairs)
    blocks["divergence"] = partial(divergence, lab, pairs)
    return blocks


def pictures(lab: Lab, case: str, pair: Pair) -> str:
    runs = [run.result() for run in pair]
    caption = f"{runs[0].record['title']}, with and without the DFC"
    return lab.figure(case, caption, runs, *LABELS, *PLOT_FLAGS.get(case, []))


def field_loop(lab: Lab, pair: Pair) -> str:
    rows = []
    for label, future in zip(SCHEMES, pair, strict=True):
        run = future.result()
        energy = run.history("magnetic_energy")
        rows.append([label, run.outcome, number(energy[-1] / energy[0])])
    heads = ["", "Outcome", "Magnetic energy, last over first"]
    return paragraphs(pictures(lab, "field-loop", pair), table(heads, rows))


def brio_wu(lab: Lab, pair: Pair, fine: Future[Run]) -> str:
    runs = [run.result() for run in [*pair, fine]]
    rows = []
    for label, run in zip(SCHEMES, runs, strict=False):
        field = zip(run.field("Bx"), run.field("By"), strict=True)
        errors = [abs((2 * bx + by) / math.sqrt(5) - 0.75) for bx, by in field]
        rows.append([label, number(fmean(errors)), number(max(errors))])
    fine_label = f"{runs[-1].record['cells'][0]} cells"
    flags = [*LABELS, "--label", fine_label, "--cut", "y=0"]
    caption = "The rotated Brio-Wu tube with and without the DFC, over a finer run"
    return paragraphs(
        lab.figure("brio-wu", caption, runs, *flags),
        table(["", "Mean |B∥ − 0.75|", "Largest"], rows),
    )


def outcomes(pairs: dict[str, Pair]) -> str:
    rows = []
    for case, pair in sorted(pairs.items()):
        for label, future in zip(SCHEMES, pair, strict=True):
            run = future.result()
            record = run.record
            minima = [number(record["min_density"]), number(record["min_pressure"])]
            counts = [record["steps"], record["negative_pressure_steps"]]
            grid = f"{run.grid}, {record['precision']}"
            rows.append([case, grid, label, run.outcome, *counts, *minima])
    heads = [
        "Case",
        "Cells",
        "",
        "Outcome",
        "Steps",
        "Steps with p < 0",
        "Least ρ",
        "Least p",
    ]
    return table(heads, rows)


def divergence(lab: Lab, pairs: dict[str, Pair]) -> str:
    measures = {
        "hermite_divergence": "Hermite",
        "difference_divergence": "Finite-difference",
    }
    rows = []
    for case, pair in sorted(pairs.items()):
        runs = [run.result() for run in pair]
        # A run that broke down is compared at the last time that both runs recorded.
        time = min(run.history("time")[-1] for run in runs)
        values = [value_at(run, column, time) for column in measures for run in runs]
        rows.append([case, f"{time:.4g}", *map(number, values)])
    heads = [f"{name}, {label}" for name in measures.values() for label in SCHEMES]
    parts = [table(["Case", "t", *heads], rows)]
    if "orszag-tang" in pairs:
        runs = [run.result() for run in pairs["orszag-tang"]]
        flags = ["--history", *LABELS]
        for column, name in measures.items():
            flags += ["--field", column, "--name", f"Mean {name} divergence"]
        parts.append(lab.figure("divergence", "Both divergences in time", runs, *flags))
    return paragraphs(*parts)


def value_at(run: Run, column: str, time: float) -> float:
    rows = zip(run.history("time"), run.history(column), strict=True)
    return min(rows, key=lambda row: abs(row[0] - time))[1]
