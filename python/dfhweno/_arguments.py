"""Turns Python's values into a case, its overrides and a choice of device."""

import json
import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np

from . import _core
from ._arrays import Array, real_array

PathLike: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Mapping[str, object]
Cells: TypeAlias = int | str | Sequence[int]
Adapters: TypeAlias = int | str | Sequence[int | str]

# Elsewhere an array is a list, as for grid.cells.
TABLES_OF_FIELDS = ("initial", "equilibrium", "tracers", "define")


def _without_arrays(key: str, value: object, arrays: dict[str, Array]) -> object:
    """Move the fields in `value` to `arrays`. Their keys stay, to keep the tracers' order."""
    if isinstance(value, Mapping):
        return {
            name: _without_arrays(f"{key}.{name}", item, arrays)
            for name, item in value.items()
        }
    is_array = isinstance(value, list) or (
        hasattr(value, "__array__") and np.ndim(np.asarray(value)) > 0
    )
    if is_array and key.split(".")[0] in TABLES_OF_FIELDS:
        arrays[key] = real_array(key, value)
        return 0
    return value


def _toml(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return _toml(value.tolist())
    if isinstance(value, os.PathLike):
        return _toml(os.fspath(value))
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return (
            "{ "
            + ", ".join(
                f"{_toml(str(key))} = {_toml(item)}" for key, item in value.items()
            )
            + " }"
        )
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(_toml, value)) + "]"
    raise ValueError(
        f"a case cannot hold {value!r}; give a number, a formula, a list, a dict or an array"
    )


def overrides(
    cells: Cells | None, end_time: float | str | None, values: Table
) -> _core.Overrides:
    if isinstance(cells, Sequence | np.ndarray) and not isinstance(cells, str):
        cells = "x".join(map(str, cells))
    arrays: dict[str, Array] = {}
    rest = {key: _without_arrays(key, value, arrays) for key, value in values.items()}
    return _core.Overrides(
        None if cells is None else str(cells),
        None if end_time is None else str(end_time),
        [(key, _toml(value)) for key, value in rest.items() if key not in arrays],
        list(arrays.items()),
    )


def load_case(
    case: PathLike | Table,
    cells: Cells | None,
    end_time: float | str | None,
    initial: Table | None,
    changes: Table | None,
) -> _core.Case:
    values = {
        f"initial.{name}": value for name, value in (initial or {}).items()
    } | dict(changes or {})
    if not isinstance(case, Mapping):
        return _core.Case.load(Path(case), overrides(cells, end_time, values))
    arrays: dict[str, Array] = {}
    text = "".join(
        f"{_toml(name)} = {_toml(_without_arrays(name, entry, arrays))}\n"
        for name, entry in case.items()
    )
    return _core.Case.from_toml(text, overrides(cells, end_time, arrays | values))


def count(name: str, value: int | None) -> int | None:
    if value is None or (isinstance(value, numbers.Integral) and 0 <= value < 2**63):
        return value
    raise ValueError(
        f"`{name}` must be a whole number that is not negative, not {value!r}"
    )


def device(
    backend: str | None,
    precision: str | None,
    adapter: Adapters | None,
    threads: int | None,
) -> tuple[str | None, str | None, list[str] | None, int | None]:
    adapters = [adapter] if isinstance(adapter, int | str) else adapter
    names = None if adapters is None else [str(each) for each in adapters]
    return backend, precision, names, count("threads", threads)
