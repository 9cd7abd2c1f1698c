"""Fifth-order magnetohydrodynamics on any GPU or CPU.

`Simulation` steps a case in memory. `run`, `resume` and `open_run` work on the same
folders as the `dfhweno` command.
"""

from ._core import BreakdownError
from ._feedback import SolverWarning
from ._fields import Spectrum
from ._run import Difference, Run, Snapshot, compare, open_run, resume, run
from ._simulation import Simulation

__all__ = [
    "BreakdownError",
    "Difference",
    "Run",
    "Simulation",
    "Snapshot",
    "SolverWarning",
    "Spectrum",
    "compare",
    "open_run",
    "resume",
    "run",
]
