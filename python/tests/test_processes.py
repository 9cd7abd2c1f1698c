import copy
import multiprocessing
import pickle
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dfhweno
import numpy as np
import pytest


def same_fields(one, other):
    return all(np.array_equal(one[name], other[name]) for name in ["rho", "Bx", "p"])


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda sim: pickle.loads(pickle.dumps(sim))]
)
def test_a_copy_of_a_simulation_goes_its_own_way_to_the_same_bits(duplicate):
    changes = {"physics.force": ["0.1*t", 0, 0], "tracers.dye": np.tri(12)}
    sim = dfhweno.Simulation(
        "turbulence", cells=(12, 12, 1), set=changes, backend="cpu"
    )
    sim.advance_to(0.05)
    sim["vz"] = 0.1
    sim.note = "kept"
    twin = duplicate(sim)
    sim.advance_to(0.1)
    assert (twin.time, twin.note) == (0.05, "kept")
    twin = duplicate(twin)
    twin.advance_to(0.1)
    assert same_fields(sim, twin) and np.array_equal(sim["dye"], twin["dye"])


def test_a_pickled_simulation_outlives_the_files_of_its_case_and_detects_damage():
    dfhweno.run("orszag-tang", "source", cells=12, steps=1)
    case = {
        "grid": {"x": [0, "2*pi"], "y": [0, "2*pi"], "cells": [10, 8]},
        "boundary": {"x": "fixed", "y": "periodic"},
        "time": {"end": 1},
        "initial": {"snapshot": "source/0001"},
        "tracers": {"dye": {"file": "source/0000/vx.npy", "resample": True}},
    }
    sim = dfhweno.Simulation(case, backend="cpu")
    stored = bytearray(pickle.dumps(sim))
    shutil.rmtree("source")
    twin = pickle.loads(stored)
    for each in sim, twin:
        each.step()
    assert same_fields(sim, copy.copy(twin))

    stored[len(stored) // 2] ^= 1
    damaged = pickle.loads(stored)
    with pytest.raises(ValueError, match="damaged"):
        damaged.step()


def solve(name):
    run = dfhweno.run("rotor", name, cells=12, end_time=0.01, backend="cpu")
    sim = dfhweno.Simulation("rotor", cells=12, backend="cpu")
    sim.advance_to(0.01)
    return run, run[-1], sim


def test_a_process_pool_gives_back_runs_snapshots_and_simulations():
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, mp_context=context) as pool:
        results = list(pool.map(solve, ["a", "b"]))
    for run, snapshot, sim in results:
        assert run.status == "finished" and run.shape == (12, 12)
        assert same_fields(run[-1], snapshot)
        assert np.allclose(sim["rho"], snapshot["rho"], rtol=1e-6)


ENDLESS = """
import signal, sys, threading, dfhweno
signal.signal(signal.SIGHUP, signal.SIG_DFL)
def run(out):
    dfhweno.run("alfven-wave", out, cells=8, end_time=1e6, backend="cpu", threads=1)
"""


@pytest.mark.parametrize(
    ("name", "program", "code"),
    [
        ("SIGTERM", "run('a')", -15),
        ("SIGHUP", "threading.Thread(target=run, args='b').start(); run('a')", -1),
        ("SIGTERM", "signal.signal(15, lambda *_: sys.exit(7)); run('a')", 7),
    ],
)
def test_a_fatal_signal_takes_effect_once_every_run_has_a_checkpoint(
    name, program, code
):
    folders = ["a", "b"] if "'b'" in program else ["a"]
    with subprocess.Popen([sys.executable, "-c", ENDLESS + program]) as child:
        while not all(Path(folder, "0000").exists() for folder in folders):
            assert child.poll() is None
            time.sleep(0.01)
        child.send_signal(getattr(signal, name))
        assert child.wait(timeout=60) == code
    for run in map(dfhweno.open_run, folders):
        assert run.status == "interrupted" and run.latest.time > 0


FORKING = """
import multiprocessing, sys, dfhweno
def new(backend):
    return dfhweno.Simulation("orszag-tang", cells=48, backend=backend, threads=3)
def density(backend):
    try:
        sim = inherited.pop() if backend is None else new(backend)
        sim.step()
        return sim["rho"].sum()
    except RuntimeError as error:
        return str(error)
inherited = [new(sys.argv[1])]
with multiprocessing.get_context("fork").Pool(1) as pool:
    for backend in None, "cpu", "gpu":
        print(pool.apply_async(density, [backend]).get(60))
print(density(None))
"""


def outcomes_in_a_forked_child(backend):
    command = [sys.executable, "-c", FORKING, backend]
    output = subprocess.run(command, capture_output=True, text=True, check=True)
    return output.stdout.splitlines()


def test_a_forked_child_works_unless_its_parent_has_used_a_gpu_and_then_names_spawn():
    inherited, on_cpu, on_gpu, in_parent = map(float, outcomes_in_a_forked_child("cpu"))
    assert inherited == on_cpu == in_parent == pytest.approx(on_gpu)
    inherited, on_cpu, on_gpu, in_parent = outcomes_in_a_forked_child("gpu")
    assert "spawn" in inherited and "spawn" in on_gpu
    assert float(on_cpu) == pytest.approx(float(in_parent))


def test_a_pickle_of_format_2_holds_packed_cells_and_goes_on():
    stored = Path(__file__).parents[2] / "tests/fixtures/pickle-2/simulation.pickle"
    old = pickle.loads(stored.read_bytes())
    assert (old.time, old.shape) == (0.1, (5, 6))
    new = dfhweno.Simulation(
        "orszag-tang", cells=(6, 5), set={"scheme.preset": "tuned"}
    )
    for time_reached in 0.1, 0.5:
        for each in old, new:
            each.advance_to(time_reached)
        assert np.allclose(old["p"], new["p"], atol=1e-2)


def test_a_pickle_of_format_1_still_opens_and_goes_on():
    stored = Path(__file__).parents[2] / "tests/fixtures/pickle-1/simulation.pickle"
    old = pickle.loads(stored.read_bytes())
    assert (old.time, old.shape) == (0.1, (5, 6))
    changes = {"scheme.preset": "tuned", "tracers.dye": np.tri(5, 6)}
    new = dfhweno.Simulation("orszag-tang", cells=(6, 5), set=changes, precision="f64")
    for time_reached in 0.1, 0.2:
        for each in old, new:
            each.advance_to(time_reached)
        assert all(
            np.allclose(old[name], new[name], atol=1e-2) for name in ["p", "dye"]
        )
