"""`tuned` on hard problems: positivity, conservation, noise, and independence of units."""

import math
from concurrent.futures import Future
from functools import partial

from . import sizes
from .accuracy import TUNED
from .lab import Lab, Setup
from .page import Blocks, number, paragraphs, table
from .results import Run

PICTURED = ["jet", "low-beta-blast", "current-sheet"]

# Factors of density, velocity and length.
UNITS = [
    (1e-24, 1e7, 3e18),
    (1e18, 1e18, 1e-24),
    (1e-24, 1e-24, 1e18),
    (1e18, 1e-24, 1e-24),
]


def positivity(lab: Lab) -> Blocks:
    runs = {
        (case, precision): lab.run(Setup(case, TUNED, "cpu", precision), cells)
        for case, cells in sizes.cases("tuned", lab.quick).items()
        for precision in ("f64", "f32")
    }

    def pictures() -> str:
        shown = {
            case: runs[case, "f64"].result()
            for case in PICTURED
            if (case, "f64") in runs
        }
        return paragraphs(
            *(
                lab.figure(case, run.record["title"], [run])
                for case, run in shown.items()
            )
        )

    return {"positivity": partial(positivity_table, runs), "hard-pictures": pictures}


def positivity_table(runs: dict[tuple[str, str], Future[Run]]) -> str:
    rows = []
    for (case, precision), future in sorted(runs.items()):
        run = future.result()
        record = run.record
        minima = [number(record["min_density"]), number(record["min_pressure"])]
        counts = [
            record[name] for name in ("limited_cells", "retried_steps", "floored_cells")
        ]
        share = number(record["floor_energy"] / run.history("energy")[-1], 2)
        rows.append([case, run.grid, precision, run.outcome, *minima, *counts, share])
    heads = ["Case", "Cells", "", "Outcome", "Least ρ", "Least p", "Limited cells"]
    heads += ["Retried steps", "Last-resort cells", "Their share of the energy"]
    return table(heads, rows)


def quiet(lab: Lab) -> Blocks:
    cells = sizes.cases("tuned", lab.quick)
    reports = {"blast": blast, "field-loop": field_loop}
    return {
        f"tuned-{case}": partial(report, lab, lab.run(Setup(case, TUNED), cells[case]))
        for case, report in reports.items()
        if case in cells
    }


def blast(lab: Lab, future: Future[Run]) -> str:
    run = future.result()
    energy = run.history("energy")
    drift = max(abs(each / energy[0] - 1) for each in energy)
    row = [run.grid, run.outcome, number(run.record["min_pressure"])]
    row += [run.record["floored_cells"], number(drift, 2)]
    heads = [
        "Cells",
        "Outcome",
        "Least p",
        "Last-resort cells",
        "Largest relative energy change",
    ]
    caption = "The blast's pressure with the tuned preset, on a log scale"
    figure = lab.figure("blast-tuned", caption, [run], "--field", "p", "--log")
    return paragraphs(table(heads, [row]), figure)


def field_loop(lab: Lab, future: Future[Run]) -> str:
    run = future.result()
    energy = run.history("magnetic_energy")
    noise = max(abs(p - 1) for p in run.field("p"))
    row = [run.grid, run.outcome, number(noise), number(energy[-1] / energy[0])]
    heads = ["Cells", "Outcome", "Largest |p − 1|", "Magnetic energy, last over first"]
    flags = ["--field", "magnetic_pressure", "--field", "p - 1", "--columns", "2"]
    figure = lab.figure(
        "field-loop-tuned", "The field loop with the tuned preset", [run], *flags
    )
    return paragraphs(table(heads, [row]), figure)


def in_units(density: float, speed: float, length: float) -> tuple[str, ...]:
    """The overrides that put Orszag-Tang, to t = 1, into other units."""
    field = math.sqrt(density) * speed
    return (
        *TUNED,
        f'grid.x=[0, "2*pi*{length}"]',
        f'grid.y=[0, "2*pi*{length}"]',
        "output.times=[]",
        f"time.end={length / speed}",
        f'initial.rho="{density}*gamma^2"',
        f'initial.vx="-{speed}*sin(y/{length})"',
        f'initial.vy="{speed}*sin(x/{length})"',
        f'initial.Bx="-{field}*sin(y/{length})"',
        f'initial.By="{field}*sin(2*x/{length})"',
        f'initial.p="{field * field}*gamma"',
    )


def units(lab: Lab) -> Blocks:
    (cells,) = sizes.series("units", lab.quick)
    plain = (1.0, 1.0, 1.0)
    runs = {
        (factors, precision): lab.run(
            Setup("orszag-tang", in_units(*factors), "cpu", precision), cells
        )
        for factors in [plain, *UNITS]
        for precision in ("f64", "f32")
    }

    def difference(factors: tuple[float, float, float], precision: str) -> str:
        density, speed, _ = factors
        field = math.sqrt(density) * speed
        scales = {"rho": density, "vx": speed, "vy": speed, "Bx": field, "By": field}
        scaled, base = (
            runs[factors, precision].result(),
            runs[plain, precision].result(),
        )
        if scaled.broke_down:
            return scaled.outcome
        largest = 0.0
        for name, scale in (scales | {"p": field * field}).items():
            expected = base.field(name)
            pairs = zip(scaled.field(name), expected, strict=True)
            gap = max(abs(found / scale - wanted) for found, wanted in pairs)
            largest = max(largest, gap / max(map(abs, expected)))
        return number(largest, 2)

    def report() -> str:
        rows = [
            [
                *(f"{each:g}" for each in factors),
                *(difference(factors, p) for p in ("f64", "f32")),
            ]
            for factors in UNITS
        ]
        note = (
            f"Orszag-Tang on {cells}² cells to t = 1: the largest difference from the unscaled "
            "run in any field, over that field's size."
        )
        return paragraphs(
            table(["Density", "Velocity", "Length", "f64", "f32"], rows), note
        )

    return {"units": report}
