"""The size of every run, in cells along x; each case keeps its aspect ratio."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sizes:
    """One case's grids. Zero leaves that run out."""

    paper: int  # the paper's scheme, with and without the DFC
    tuned: int  # `tuned`, in f64 and in f32
    gallery: int  # the case as it is shipped
    quick: int  # in place of any of these, with --quick


# Longest first.
# fmt: off
CASES = {
    #                           paper  tuned  gallery  quick
    "cloud-shock":         Sizes(600,     0,     0,     24),
    "kelvin-helmholtz":    Sizes(256,     0,     0,     12),
    "rotor":               Sizes(400,     0,     0,     32),
    "field-loop":          Sizes(200,   100,     0,     16),
    "orszag-tang":         Sizes(200,     0,     0,     32),
    "orszag-tang-3d":      Sizes(  0,     0,    64,     12),
    "reconnection":        Sizes(  0,     0,   256,     32),
    "dyed-shear-layer":    Sizes(  0,     0,    96,     16),
    "rayleigh-taylor":     Sizes(  0,     0,    64,     12),
    "jet":                 Sizes(  0,    70,     0,     10),
    "current-sheet":       Sizes(  0,    64,     0,     12),
    "blast":               Sizes(200,   200,     0,     32),
    "low-beta-blast":      Sizes(  0,   100,     0,     24),
    "brio-wu":             Sizes(800,     0,     0,    100),
}

# Series of grids, in full and with --quick.
SERIES = {
    "alfven":             ([40, 80, 120, 160], [20, 40]),
    "alfven-f32":         ([10, 20, 40, 80],   [10, 20, 40]),
    "alfven-tuned":       ([40, 80, 160],      [20, 40]),
    "vortex":             ([50, 100, 200],     [25, 50]),
    "near-vacuum-vortex": ([80, 160, 320],     [40, 80]),
    "linear-wave":        ([16, 32, 64],       [16, 32]),
    "brio-wu-fine":       ([3200],             [400]),
    "units":              ([64],               [16]),
}
# fmt: on


def cases(column: str, quick: bool) -> dict[str, int]:
    """The cases that have a size in that column of CASES, with the size to use."""
    return {
        name: sizes.quick if quick else getattr(sizes, column)
        for name, sizes in CASES.items()
        if getattr(sizes, column)
    }


def series(name: str, quick: bool) -> list[int]:
    return SERIES[name][quick]
