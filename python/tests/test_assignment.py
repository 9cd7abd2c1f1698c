import dfhweno
import numpy as np
import pytest
import xarray

pytestmark = pytest.mark.filterwarnings("error::dfhweno.SolverWarning")


def square(**options):
    case = {
        "grid": {"x": [0, 1], "y": [0, 2], "cells": [6, 6]},
        "boundary": {"x": "periodic", "y": "periodic"},
        "time": {"end": 1},
        "initial": {"rho": 1, "p": 1, "vx": "sin(pi*y)"},
    }
    return dfhweno.Simulation(case, backend="cpu", precision="f64", **options)


def test_a_refused_assignment_leaves_the_simulation_as_it_was():
    sim, untouched = square(), square()
    for fields in [{"vx": 1e30}, {"rho": 2, "p": -1}, {"rho": 2, "vy": np.ones(5)}]:
        with pytest.raises(ValueError):
            sim.update(fields)
    for each in sim, untouched:
        each.advance_to(0.1)
    assert all(np.array_equal(sim[name], untouched[name]) for name in ["rho", "vx"])


def test_a_divergent_field_is_warned_of_unless_its_components_come_together():
    sim = square()
    wave = np.sin(2 * np.pi * sim.x + np.pi * sim.y[:, None])
    sim.update({"Bx": wave, "By": -2 * wave})
    with pytest.warns(dfhweno.SolverWarning, match="divergence"):
        sim["By"] = 0


def test_masked_values_are_refused_wherever_an_array_goes_in():
    values = np.ma.masked_greater(1 + np.eye(6), 1.5)
    sim = square()
    for array in values, list(values):
        with pytest.raises(ValueError, match="6 masked values"):
            sim["rho"] = array
        with pytest.raises(ValueError, match="6 masked values"):
            square(initial={"rho": array})
    sim["rho"] = np.ma.masked_greater(1 + np.eye(6), 5)
    assert sim["rho"].max() == 2


def test_an_xarray_goes_in_by_the_names_and_the_order_of_its_axes():
    sim = square()
    values = 1 + np.arange(36).reshape(6, 6) / 36
    array = xarray.DataArray(values, {"y": sim.y, "x": sim.x})
    for given in array.T, array[::-1], array.expand_dims("time").transpose("x", ...):
        sim["rho"] = 1
        sim["rho"] = given
        assert np.allclose(sim["rho"], values, rtol=1e-14)
        assert np.allclose(square(initial={"rho": given})["rho"], values, rtol=1e-14)
    sim["rho"] = array.isel(x=0)
    assert np.allclose(sim["rho"], values[:, :1], rtol=1e-14)
    with pytest.raises(ValueError, match="'radius'"):
        sim["rho"] = array.rename(y="radius")
    with pytest.warns(dfhweno.SolverWarning, match="x coordinates"):
        sim["rho"] = array.assign_coords(x=3 * sim.x)


def test_a_field_is_edited_in_a_block_and_the_arrays_that_it_gives_are_copies():
    sim = square()
    sim["rho"][:] = 7
    with sim.edit("rho") as rho:
        rho[2:4] = 5
    assert np.array_equal(sim["rho"][:, 0], [1, 1, 5, 5, 1, 1])
    with pytest.raises(KeyError), sim.edit("rho") as rho:
        rho[:] = 2
        raise KeyError
    assert sim["rho"].max() == 5
    with pytest.raises(ValueError, match="stepped"), sim.edit("rho"):
        sim.step()
