"""The size of every run, in cells along x; each case keeps its aspect ratio."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sizes:
    """One case's grids. Zero leaves that run out."""

    paper: int  # the paper's scheme on the CPU, with and without the DFC
    paper_gpu: int  # the same on the GPU in f32, beside the CPU in f64
    tuned: int  # `tuned` on the CPU, in f64 and in f32
    tuned_gpu: int  # `tuned` on the GPU
    quick: int  # in place of any of these, with --quick


# Longest first.
# fmt: off
CASES = {
    #                          paper  paper_gpu  tuned  tuned_gpu  quick
    "cloud-shock":        Sizes(600,   300,       600,   100,       24),
    "kelvin-helmholtz":   Sizes(256,   128,       256,    32,       12),
    "field-loop":         Sizes(200,   100,       200,    50,       16),
    "jet":                Sizes(  0,     0,       200,    40,       10),
    "current-sheet":      Sizes(  0,     0,       200,    48,       12),
    "rotor":              Sizes(400,   200,       400,   100,       32),
    "orszag-tang":        Sizes(200,   200,       200,   100,       32),
    "blast":              Sizes(200,   200,       200,   100,       32),
    "low-beta-blast":     Sizes(  0,     0,       200,   100,       24),
    "vortex":             Sizes(  0,     0,       100,    50,       20),
    "brio-wu":            Sizes(800,   800,       800,   400,      100),
    "alfven-wave":        Sizes(  0,    40,        40,    40,       16),
    "near-vacuum-vortex": Sizes(  0,     0,       160,    80,       40),
    "linear-wave":        Sizes(  0,     0,        64,    32,       16),
}

# Series of grids, in full and with --quick.
SERIES = {
    "alfven":             ([40, 80, 120, 160, 200, 240], [20, 40]),
    "alfven-squares":     ([40, 80],                     [20]),
    "alfven-gpu":         ([40, 80],                     [20]),
    "alfven-f32":         ([10, 20, 40, 80, 160],        [10, 20, 40]),
    "alfven-tuned":       ([40, 80, 160],                [20, 40]),
    "vortex":             ([50, 100, 200],               [25, 50]),
    "near-vacuum-vortex": ([80, 160, 320],               [40, 80]),
    "linear-wave":        ([16, 32, 64],                 [16, 32]),
    "brio-wu-fine":       ([3200],                       [400]),
    "units":              ([64],                         [16]),
    "timing":             ([200],                        [32]),
}
# fmt: on

# The steps in each run that times the DFC, and the pairs of such runs.
TIMED_STEPS = 30
TIMED_PAIRS = 5


def cases(column: str, quick: bool) -> dict[str, int]:
    """The cases that have a size in that column of CASES, with the size to use."""
    return {
        name: sizes.quick if quick else getattr(sizes, column)
        for name, sizes in CASES.items()
        if getattr(sizes, column)
    }


def paper_precision(case: str) -> str:
    """The two longest runs use the default precision, which halves their time."""
    return "f32" if case in ("cloud-shock", "kelvin-helmholtz") else "f64"


def series(name: str, quick: bool) -> list[int]:
    return SERIES[name][quick]
