"""Each hint in a message is Python, and does what the message says when it is typed."""

import ast
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dfhweno
import pytest

AWKWARD_FOLDER = 'it\'s a "run" \\ é'


def hint(message: object, start: str) -> str:
    found: list[str] = re.findall(f"`({start}[^`]*)`", str(message))
    assert found, message
    return found[0]


def keywords(text: str) -> dict[str, Any]:
    call = ast.parse(f"f({text})", mode="eval").body
    assert isinstance(call, ast.Call)
    return {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}


def test_a_folder_that_is_taken_can_be_resumed_or_replaced() -> None:
    dfhweno.run("rotor", AWKWARD_FOLDER, cells=16, end_time=0.05, steps=1)
    with pytest.raises(ValueError) as refusal:
        dfhweno.run("rotor", AWKWARD_FOLDER, cells=12)
    assert eval(hint(refusal.value, "dfhweno.resume")).status == "finished"
    force = keywords(hint(refusal.value, "force"))
    run = dfhweno.run("rotor", AWKWARD_FOLDER, cells=12, steps=1, **force)
    assert run[-1]["rho"].shape == (12, 12)


def test_a_damaged_checkpoint_can_be_passed_over() -> None:
    dfhweno.run("rotor", "out", cells=16, end_time=0.05, steps=1)
    max(Path("out").rglob("*.ckpt")).write_bytes(b"damaged")
    with pytest.raises(ValueError) as refusal:
        dfhweno.resume("out")
    assert eval(hint(refusal.value, "dfhweno.resume")).status == "finished"


def test_the_settings_and_overrides_that_are_advised_help() -> None:
    faint = {"rho": "1 + 1e-9*sin(x)", "vx": 0, "vy": 0, "Bx": 0, "By": 0}
    with pytest.warns(dfhweno.SolverWarning) as heard:
        dfhweno.Simulation("orszag-tang", cells=8, initial=faint)
    precision = keywords(hint(heard[0].message, "precision"))
    assert precision == {"precision": "f64"}

    dense = {"scheme.preset": "paper", "initial.rho": 1e30}
    with pytest.raises(ValueError) as refusal:
        dfhweno.Simulation("orszag-tang", cells=8, set=dense)
    assert keywords(hint(refusal.value, "set")) == {"set": {"scheme.rescale": True}}


@pytest.mark.parametrize(
    "given",
    [
        {"set": {"time.cfl": "fast"}},
        {"set": {"time.cfl": -0.5}},
        {"set": {"boundary.x": {"type": [False, 1]}}},
        {"cells": "8by8"},
        {"cells": 0},
    ],
)
def test_a_faulty_argument_is_quoted_as_it_was_given(given: dict[str, Any]) -> None:
    with pytest.raises(ValueError) as refusal:
        dfhweno.Simulation("rotor", **given)
    assert keywords(hint(refusal.value, next(iter(given)))) == given


def test_no_hint_is_in_the_terms_of_the_command_or_of_rust() -> None:
    def refusal(call: Callable[..., object], *given: object, **named: object) -> str:
        with pytest.raises(ValueError) as raised:
            call(*given, **named)
        return str(raised.value)

    dfhweno.run("rotor", "out", cells=16, end_time=0.001)
    with pytest.warns(dfhweno.SolverWarning, match="end time already") as heard:
        dfhweno.resume("out")
    finished = " ".join(str(each.message) for each in heard)
    taken = refusal(dfhweno.run, "rotor", "out", cells=16)
    Path("empty").mkdir()
    no_run = refusal(dfhweno.open_run, "empty")
    dfhweno.run("rotor", "torn", cells=16, end_time=0.05, steps=1)
    max(Path("torn").rglob("*.ckpt")).write_bytes(b"damaged")
    damaged = refusal(dfhweno.resume, "torn")

    for message, wanted in [
        (finished, "`end_time`"),
        (taken, '`dfhweno.resume("out")`'),
        (taken, "`force=True`"),
        (no_run, '`out="'),
        (damaged, '`dfhweno.resume("torn", earlier=True)`'),
    ]:
        assert wanted in message
        assert not re.search(r"--[a-z]|`(dfhweno )?resume |`\w+ = ", message), message
