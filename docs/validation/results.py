"""Reads what a run left in its folder."""

import array
import ast
import csv
import json
import sys
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def read_json(path: Path) -> Json:
    return dict(json.loads(path.read_text(encoding="utf-8")))


def read_npy(path: Path) -> list[float]:
    """The values of a little-endian floating-point array in C order, flattened."""
    data = path.read_bytes()
    start = 10 + int.from_bytes(data[8:10], "little")
    header = ast.literal_eval(data[10:start].decode())
    if header["fortran_order"] or header["descr"] not in ("<f4", "<f8"):
        sys.exit(f"error: {path} must hold little-endian f32 or f64 values in C order")
    values = array.array("f" if header["descr"] == "<f4" else "d", data[start:])
    if sys.byteorder == "big":
        values.byteswap()
    return list(values)


class Run:
    """A run that has reached its end or broken down."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record = read_json(folder / "run.json")
        self.broke_down = self.record["status"] == "breakdown"

    @property
    def grid(self) -> str:
        return " × ".join(map(str, self.record["cells"]))

    @property
    def outcome(self) -> str:
        verb = "**broke down** at" if self.broke_down else "reached"
        return f"{verb} t = {self.record['time']:.4g}"

    def history(self, column: str) -> list[float]:
        with (self.folder / "history.csv").open(encoding="utf-8", newline="") as file:
            return [float(row[column]) for row in csv.DictReader(file)]

    def field(self, name: str) -> list[float]:
        """One field of the last snapshot."""
        snapshots = (path for path in self.folder.iterdir() if path.name.isdigit())
        return read_npy(max(snapshots, key=lambda path: int(path.name)) / f"{name}.npy")
