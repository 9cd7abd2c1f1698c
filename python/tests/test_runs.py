import pickle
import re
import subprocess
import sys
from pathlib import Path

import dfhweno
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]


def command(line):
    return subprocess.run(
        [sys.executable, "-m", "dfhweno", *line.split()],
        capture_output=True,
        text=True,
        check=False,
    )


def test_python_and_the_command_give_the_same_bits_and_resume_each_other():
    assert command("run rotor --cells 30 --out whole --end-time 0.05").returncode == 0
    assert (
        dfhweno.run("rotor", "parts", cells=30, end_time=0.05, steps=2).status
        == "stopped"
    )
    assert command("resume parts --steps 1").returncode == 0
    run = dfhweno.resume("parts")
    assert np.array_equal(run[-1]["p"], np.load("whole/0001/p.npy"))
    assert run.times[-1] == run.history["time"][-1] == 0.05
    assert command("run nothing").returncode == 2


def test_a_run_from_an_array_outlives_the_array():
    dfhweno.run(
        "orszag-tang", "out", cells=(8, 6), initial={"vz": np.eye(6, 8)}, steps=1
    )
    run = dfhweno.resume("out", steps=1)
    assert np.allclose(run[0]["vz"], np.eye(6, 8), atol=1e-6)
    assert not Path("out/superseded").exists()
    with pytest.raises(ValueError, match="`force=True`"):
        dfhweno.run("orszag-tang", "out")


def test_a_box_has_named_axes_spectra_and_pictures():
    run = dfhweno.run("orszag-tang-3d", cells=(10, 8, 6), end_time=0.1)
    data = run.to_xarray()
    assert dict(data["rho"].sizes) == {"time": 2, "z": 6, "y": 8, "x": 10}
    assert np.isclose(
        run.spectrum().kinetic.sum() * (2 * np.pi) ** 3,
        run.history["kinetic_energy"][-1],
        rtol=1e-5,
    )
    assert np.array_equal(
        run.plot("p", y=run.y[2]).images[0].get_array(), run[-1]["p"][:, 2]
    )
    assert np.array_equal(
        run.plot("p", x=run.x[1], y=run.y[2]).lines[0].get_ydata(),
        run[-1]["p"][:, 2, 1],
    )


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_in_the_docs_run(page):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert examples
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", "\n".join(examples)],
        check=True,
    )


def test_a_stopped_run_shows_its_latest_state_and_warns_of_an_older_one():
    options = {"cells": 12, "backend": "cpu", "precision": "f64"}
    run = dfhweno.run("orszag-tang", "out", wall_time=0, **options)
    # This uses the latest state, without the user learning of it.
    run.spectrum()
    with pytest.warns(dfhweno.SolverWarning, match="run.latest"):
        assert run[-1].time == 0
    saved = dfhweno.run("orszag-tang", "saved", steps=run.latest.step, **options)
    assert run.latest.time == saved.latest.time == saved[-1].time > 0
    assert np.array_equal(run.plot().images[0].get_array(), saved[-1]["rho"])


def test_a_run_and_its_copies_never_read_the_run_that_replaced_it():
    old = dfhweno.run("rotor", "out", cells=8, end_time=0.01)
    copies = pickle.dumps([old, old[-1]])
    dfhweno.run("rotor", "out", cells=8, end_time=0.02, force=True)
    run, snapshot = pickle.loads(copies)
    for read in lambda: old[-1]["p"], lambda: run.history, lambda: snapshot["p"]:
        with pytest.raises(ValueError, match="open the run again"):
            read()
    assert old.history["time"][-1] == 0.01


def test_an_edit_of_the_case_file_changes_no_mach_number():
    mach = dfhweno.run("orszag-tang", "out", cells=8, steps=1)[-1]["mach"]
    case = Path("out/case.toml")
    case.write_text(case.read_text().replace('"5/3"', "1.1"))
    with pytest.warns(dfhweno.SolverWarning, match="gamma"):
        assert np.array_equal(dfhweno.open_run("out")[-1]["mach"], mach)


def test_a_tracer_named_time_has_another_name_beside_the_time_axis():
    tracers = {"tracers.time": "x", "tracers.time_tracer": "y"}
    run = dfhweno.run("rotor", cells=8, steps=1, set=tracers)
    assert np.array_equal(run.to_xarray("time")["time_tracer"][-1], run[-1]["time"])
    data = run.to_xarray()
    assert np.array_equal(data["time"], run.times)
    assert np.array_equal(data["time_tracer"][-1], run[-1]["time_tracer"])
    assert np.array_equal(data["time_tracer_tracer"][-1], run[-1]["time"])
