import _thread
import gc
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dfhweno
import numpy as np
import pytest


def box(**initial):
    return {
        "grid": {"x": [0, 1], "y": [0, 2], "z": [0, 3], "cells": [7, 6, 5]},
        "boundary": {"x": "periodic", "y": "periodic", "z": "periodic"},
        "time": {"end": 1},
        "initial": {"rho": 1, "p": 1, **initial},
        "tracers": {"dye": "z"},
    }


@pytest.mark.parametrize("kind", [np.float32, np.int16, ">f8", bool])
@pytest.mark.parametrize("order", "CF")
def test_arrays_of_any_real_type_and_order_go_in_and_come_out(kind, order):
    values = np.asarray(np.arange(210).reshape(5, 6, 7) % 4, dtype=kind, order=order)
    sim = dfhweno.Simulation(box(vx=values), precision="f64")
    sim["vy"] = values[::-1]
    assert np.allclose(sim["vx"], values, rtol=0, atol=1e-13)
    assert np.allclose(sim["vy"], values[::-1], rtol=0, atol=1e-13)
    assert np.allclose(sim["dye"], sim.z[:, None, None])
    assert {"current_x", "mach", "dye"} <= set(sim)


def test_bad_input_is_a_value_error_that_names_the_cause():
    sim = dfhweno.Simulation(box())
    for attempt, words in [
        (lambda: dfhweno.Simulation("orszag-tank"), "orszag-tang"),
        (lambda: dfhweno.Simulation(box(vx="sin(")), "vx"),
        (lambda: dfhweno.Simulation(box(vx=np.ones(3) * 1j)), "real numbers"),
        (lambda: dfhweno.Simulation(box(), backend="tpu"), "reference"),
        (lambda: dfhweno.Simulation(box(), threads=-1), "threads"),
        (lambda: sim["density"], "rho"),
        (lambda: sim.__setitem__("p", 0), "positive"),
        (lambda: sim.__setitem__("p", np.ones((7, 6, 5))), "shape"),
        (lambda: sim.advance_to(float("nan")), "finite"),
    ]:
        with pytest.raises(ValueError, match=words):
            attempt()


def test_a_breakdown_has_its_own_class_and_warnings_are_warnings():
    with pytest.warns(dfhweno.SolverWarning, match="time.cfl"):
        sim = dfhweno.Simulation("blast", cells=24, set={"time.cfl": 3})
    with pytest.raises(dfhweno.BreakdownError):
        sim.advance_to(1)
    assert np.isfinite(sim["rho"]).all()


def test_an_interrupt_leaves_the_simulation_usable():
    sim = dfhweno.Simulation("alfven-wave", cells=16, backend="cpu")
    # A background job starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread runs only if stepping releases the interpreter.
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        sim.advance_to(1e4, progress=True)
    steps = sim.steps
    sim.step()
    assert sim.steps == steps + 1 > 1


def test_two_threads_give_what_one_does():
    def solve(backend):
        sim = dfhweno.Simulation("orszag-tang", cells=24, backend=backend)
        sim.advance_to(0.5)
        return sim["rho"]

    backends = ["cpu", "cpu", "gpu", "gpu"]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(solve, backends))
    assert np.array_equal(together, [solve(backend) for backend in backends])


@pytest.mark.skipif(
    not Path("/proc/self/statm").exists(), reason="needs Linux's count of pages"
)
def test_a_thousand_simulations_leak_no_memory():
    def resident_bytes_after(count):
        for _ in range(count):
            dfhweno.Simulation("orszag-tang", cells=16, backend="cpu").step()
        gc.collect()
        return 4096 * int(Path("/proc/self/statm").read_text().split()[1])

    before = resident_bytes_after(100)
    assert resident_bytes_after(1000) - before <= 4e6
