"""Pictures of the cases that go beyond the paper: three dimensions, forces and diffusion."""

from concurrent.futures import Future
from functools import partial

from . import sizes
from .lab import Lab, Setup
from .page import Blocks, paragraphs
from .results import Run


def pictures(lab: Lab) -> Blocks:
    runs = {
        case: lab.run(Setup(case, precision="f32"), cells)
        for case, cells in sizes.cases("gallery", lab.quick).items()
    }
    return {"gallery": partial(figures, lab, runs)}


def figures(lab: Lab, futures: dict[str, Future[Run]]) -> str:
    runs = {case: future.result() for case, future in futures.items()}
    return paragraphs(
        *(
            lab.figure(case, f"{run.record['title']}, on {run.grid} cells", [run])
            for case, run in runs.items()
        )
    )
