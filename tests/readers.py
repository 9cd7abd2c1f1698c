"""Opens a run's files with NumPy, PyVista and yt, and checks values at known positions.

Usage: python tests/readers.py PATH_TO_DFHWENO
"""

import contextlib
import json
import re
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyvista
import yt
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

TITLE = 'Plane, "tilted" <β> & more'
TIMES = [0.0, 0.004, 0.01]
GAMMA = 1.4
FIELDS = ["rho", "vx", "vy", "vz", "Bx", "By", "Bz", "p"]
EXTRAS = ["mach", "beta", "speed", "magnetic_pressure", "current", "vorticity", "div_B"]
DERIVATIVES = ["drho_dx", "dp_dy", "dBy_dx", "div_B_hermite"]

CASE = f"""
format = 1
title = '{TITLE}'
gamma = {GAMMA}

[grid]
x = [1, 4]
y = [-1, 1]
cells = [12, 5]

[boundary]
x = "outflow"
y = "periodic"

[time]
end = {TIMES[-1]}

[initial]
rho = "3 + x + 0.5*sin(pi*y)"
vx = "cos(pi*y)"
vy = "0.5*x"
vz = 0.25
Bx = "sin(pi*y)"
By = "2*x"
Bz = -1
p = "9 + x*cos(pi*y)"

# Compact slopes would round the derivatives at 3e-5.
[scheme]
storage = "full"

[output]
times = {TIMES[1:]}
formats = ["npy", "vti"]
fields = {json.dumps(FIELDS + EXTRAS + DERIVATIVES)}
"""


def initial(x: Array, y: Array, dy: float) -> dict[str, ArrayLike]:
    """The case's initial state, and what follows from it, worked out by hand."""
    sin, cos = np.sin(np.pi * y), np.cos(np.pi * y)
    rho, p = 3 + x + 0.5 * sin, 9 + x * cos
    speed = np.sqrt(cos**2 + 0.25 * x**2 + 0.0625)
    magnetic_pressure = (sin**2 + 4 * x**2 + 1) / 2
    # What a Hermite difference makes of the factor π in the derivative of sin(πy).
    differenced_pi = np.sin(np.pi * dy) / dy + np.pi * (1 - np.cos(np.pi * dy)) / 3
    return {
        "rho": rho,
        "vx": cos,
        "vy": 0.5 * x,
        "vz": 0.25,
        "Bx": sin,
        "By": 2 * x,
        "Bz": -1,
        "p": p,
        "mach": speed / np.sqrt(GAMMA * p / rho),
        "beta": p / magnetic_pressure,
        "speed": speed,
        "magnetic_pressure": magnetic_pressure,
        "current": 2 - differenced_pi * cos,
        "vorticity": 0.5 + differenced_pi * sin,
        "div_B": 0,
        "drho_dx": 1,
        "dp_dy": -np.pi * x * sin,
        "dBy_dx": 2,
        "div_B_hermite": 0,
    }


def assert_close(
    found: ArrayLike, wanted: ArrayLike, tolerance: float, what: str
) -> None:
    error = np.max(np.abs(np.asarray(found, dtype=float) - wanted))
    assert error <= tolerance, f"{what} is off by {error}"


def check_numpy(run: Path, dtype: str, tolerance: float) -> None:
    x, y = np.load(run / "x.npy"), np.load(run / "y.npy")
    assert_close(x[[0, -1]], np.array([1.125, 3.875]), 1e-15, "x")
    assert_close(y[[0, -1]], np.array([-0.8, 0.8]), 1e-15, "y")
    for name, wanted in initial(*np.meshgrid(x, y), y[1] - y[0]).items():
        found = np.load(run / "0000" / f"{name}.npy")
        assert (found.shape, found.dtype) == ((y.size, x.size), dtype), name
        assert found.flags.c_contiguous
        assert_close(found, wanted, tolerance, f"{name}.npy")
    history = np.genfromtxt(run / "history.csv", delimiter=",", names=True)
    assert set(TIMES) <= set(history["time"])
    assert_close(history["mass"][0], 6 * 5.5, tolerance, "the mass")
    assert json.loads((run / "run.json").read_text(encoding="utf-8"))["title"] == TITLE


def check_pyvista(run: Path, tolerance: float) -> None:
    reader = pyvista.get_reader(run / "snapshots.pvd")
    assert reader.time_values == TIMES
    for index, time in enumerate(TIMES):
        reader.set_active_time_value(time)
        image, snapshot = reader.read()[0], run / f"{index:04}"
        meta = json.loads((snapshot / "meta.json").read_text())
        assert image.field_data["TIME"][0] == meta["time"] == time
        assert image.field_data["CYCLE"][0] == meta["step"]
        assert image.GetFieldData().GetAbstractArray("title").GetValue(0) == TITLE
        for name in meta["fields"]:
            assert np.array_equal(
                image[name], np.load(snapshot / f"{name}.npy").ravel()
            )
    image = pyvista.read(run / "0000" / "fields.vti")
    x, y, _ = image.cell_centers().points.T
    assert_close(np.array(image.bounds), np.array([1, 4, -1, 1, 0, 0]), 1e-12, "bounds")
    # PyVista gives the centres in single precision.
    assert_close(
        image["rho"], initial(x, y, 1)["rho"], max(tolerance, 1e-5), "VTK's rho"
    )


def check_manual(run: Path) -> None:
    """Runs the Python of docs/output.md, and asks its yt data set for a known point."""
    manual = (Path(__file__).parents[1] / "docs" / "output.md").read_text(
        encoding="utf-8"
    )
    code = "\n".join(re.findall(r"```python\n(.*?)```", manual, flags=re.DOTALL))
    script = run.parent / "manual.py"
    script.write_text(code.replace("runs/orszag-tang", run.name), encoding="utf-8")
    with contextlib.chdir(run.parent):
        names = runpy.run_path(str(script))
    rho = np.load(run / "0002" / "rho.npy")
    point = names["ds"].point([1 + 9.5 * 0.25, -1 + 1.5 * 0.4, 0.5])
    assert point["gas", "density"].d[0] == rho[1, 9]
    assert names["ds"].current_time.d == TIMES[2]
    assert np.array_equal(names["image"]["rho"], rho.ravel())


def check_bands(run: Path) -> None:
    x, y = np.load(run / "x.npy"), np.load(run / "y.npy")
    image = pyvista.read(run / "0000" / "fields.vti")
    for name, wanted in initial(*np.meshgrid(x, y), y[1] - y[0]).items():
        found = np.load(run / "0000" / f"{name}.npy")
        assert_close(found, wanted, 1e-10, f"{name}.npy in bands")
        assert np.array_equal(image[name], found.ravel())


def check_box(run: Path) -> None:
    x, y, z = (np.load(run / f"{axis}.npy") for axis in "xyz")
    rho = np.load(run / "0000" / "rho.npy")
    assert_close(rho, 1 + x + 2 * y[:, None] + 4 * z[:, None, None], 1e-12, "the box")
    image = pyvista.read(run / "0000" / "fields.vti")
    assert_close(
        image["rho"], 1 + image.cell_centers().points @ [1, 2, 4], 1e-5, "VTK's box"
    )
    data = {"density": (rho.T, "code_density")}
    box = yt.load_uniform_grid(data, rho.T.shape, bbox=np.reshape(image.bounds, (3, 2)))
    assert box.point([x[5], y[1], z[3]])["gas", "density"].d[0] == rho[3, 1, 5]


def main(binary: str) -> None:
    yt.set_log_level("error")
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch) / "plane.toml"
        case.write_text(CASE, encoding="utf-8")

        def solve(name: str, *flags: str) -> Path:
            run = Path(scratch) / name
            command = [binary, "run", case, "--backend", "cpu", "--out", run, *flags]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            return run

        for precision, dtype, tolerance in [
            ("f32", "<f4", 1e-4),
            ("f64", "<f8", 1e-12),
        ]:
            run = solve(precision, "--precision", precision)
            check_numpy(run, dtype, tolerance)
            check_pyvista(run, tolerance)
            check_manual(run)
        # So many cells that each file is written in several bands.
        run = solve("bands", "--precision", "f64", "--cells", "300x400", "--steps", "0")
        check_bands(run)
        run = Path(scratch) / "box"
        box = [
            "orszag-tang-3d",
            "--cells",
            "7x6x5",
            "--precision",
            "f64",
            "--steps",
            "0",
        ]
        box += ["--set", "initial.rho=1+x+2*y+4*z", "--set", "output.formats=[npy,vti]"]
        subprocess.run([binary, "run", *box, "--out", run], check=True)
        check_box(run)
    print("NumPy, PyVista and yt read the right values.")


if __name__ == "__main__":
    main(sys.argv[1])
