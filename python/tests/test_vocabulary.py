import pickle

import dfhweno
import numpy as np
import pytest


def heated(table):
    return {
        "grid": {"x": [0, 1], "y": [0, 1], "cells": [8, 8]},
        "boundary": {"x": "periodic", "y": "periodic"},
        "time": {"end": 0.1, "split": ["heating"]},
        "define": {"gain": {"table": table}, "power": 1, "T": "100*temperature"},
        "physics": {"heating": "power*gain(rho)"},
        "initial": {"rho": 2, "p": 1, "Bx": 0.1},
        "output": {"fields": ["rho", "p", "T"]},
    }


def test_a_table_may_be_an_array_and_a_copy_keeps_it_and_what_was_set(tmp_path):
    path = tmp_path / "gain.txt"
    table = np.array([[1, 1], [3, 2]])
    np.savetxt(path, table, header="rho gain")
    for given in table, table.tolist(), path:
        sim = dfhweno.Simulation(heated(given), backend="cpu", precision="f64")
        sim.advance_to(0.1)
        sim.set({"define.power": 4})
        if given is path:
            path.unlink()
        twin = pickle.loads(pickle.dumps(sim))
        twin.advance_to(0.2)
        assert np.allclose(twin["T"], 50 * (1 + 0.1 + 0.4), rtol=1e-12)
    with pytest.raises(ValueError, match="grid"):
        sim.set({"grid.cells": [4, 4]})


def test_a_snapshot_gives_definitions_and_formulas(tmp_path):
    run = dfhweno.run(heated([[1, 1], [3, 2]]), out=tmp_path / "run", backend="cpu")
    assert np.allclose(run[-1]["T"], 55)
    assert np.allclose(run[-1]["T*gain(rho) + x"], 82.5 + run.x)


def test_a_plot_takes_a_formula_and_field_lines():
    sim = dfhweno.Simulation(heated([[1, 1], [3, 2]]), backend="cpu")
    axes = sim.plot("T + y", field_lines=3)
    assert np.allclose(axes.images[0].get_array(), 50 + sim.y[:, None])
    lines = [path.vertices for path in axes.collections[0].get_paths()]
    assert len(lines) == 3
    assert all(np.ptp(line[:, 1]) < 1e-6 < np.ptp(line[:, 0]) for line in lines)
