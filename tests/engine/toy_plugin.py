"""Small steps that exercise the engine without any mathematics."""

import functools
import operator
import os
import time
import warnings
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

import perdure


class Number(perdure.Result):
    value: float


class AddInputs(perdure.Inputs):
    a: float
    """The first term."""
    b: float = 0
    refuse: float | None = None
    warn: str | None = None


@perdure.step("add")
def add(inputs: AddInputs, context: perdure.Context) -> Number:
    """Add two numbers."""
    if inputs.a == inputs.refuse:
        raise perdure.StepError(f"cannot add {inputs.a}")
    if inputs.warn:
        context.warn(inputs.warn)
    return Number(value=inputs.a + inputs.b)


class DrawInputs(perdure.Inputs):
    label: Any = None
    chunks: int = 0


def draw_chunk(index, context):
    # Widely spread sizes make the sum depend on the order in which chunks are merged.
    return context.rng("Philox").random() * 1000.0 ** (index % 5)


@perdure.step("draw")
def draw(inputs: DrawInputs, context: perdure.Context) -> Number:
    if inputs.chunks:
        return Number(value=context.chunks(draw_chunk, inputs.chunks, operator.add))
    return Number(value=context.rng().random())


class Half(perdure.Inputs):
    half: perdure.Probability


class EchoInputs(perdure.Inputs):
    anything: Any = None
    time: perdure.Time | None = None
    rate: perdure.Rate | None = None
    times: perdure.Times | None = None
    life: perdure.Distribution | None = None
    either: perdure.Probability | perdure.Distribution | Half | None = None
    colour: Literal["red", "green"] = "red"
    count: int = Field(default=1, ge=1)
    numbers: list[float] = Field(default=[])
    file: perdure.InputFile | None = None
    some: tuple[float, ...] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def time_or_rate(self):
        if self.time is not None and self.rate is not None:
            raise ValueError("give time or rate, not both")
        return self

    def absent_outputs(self):
        return ["life"] if self.life is None else []


class Echo(perdure.Result):
    anything: Any
    time: float | None
    rate: float | None
    times: perdure.Array | None
    life: perdure.Distribution | None
    numbers: list[float]
    text: str | None


@perdure.step("echo")
def echo(inputs: EchoInputs) -> Echo:
    shared = {name: getattr(inputs, name) for name in Echo.model_fields if name != "text"}
    return Echo(**shared, text=inputs.file and inputs.file.read_bytes().decode())


class GatherInputs(perdure.Inputs):
    points: perdure.Swept[Number]


class Gathered(perdure.Result):
    seen: list[Any]


@perdure.step("gather")
def gather(inputs: GatherInputs) -> Gathered:
    return Gathered(seen=[[point.sweep, point.value.value] for point in inputs.points.points])


class Awkward(perdure.Result):
    short: perdure.Array
    long: perdure.Array


@perdure.step("awkward")
def awkward(inputs: perdure.Inputs) -> Awkward:
    short = np.array([np.inf, -np.inf, np.nan, -0.0, 5e-324, 0.1 + 0.2, 1.7976931348623157e308])
    return Awkward(short=short, long=np.resize(short, 5000))


class MisbehaveInputs(perdure.Inputs):
    how: str


@perdure.step("misbehave")
def misbehave(inputs: MisbehaveInputs) -> Number:
    match inputs.how:
        case "crash":
            return Number(value=1 / 0)
        case "exit":
            raise SystemExit(3)
        case "wrong type":
            return 1.0
        case "die":
            os._exit(1)
        case "print":
            print("chatter")
        case "warn":
            warnings.warn("doubtful", stacklevel=1)
            np.log(np.zeros(1))
    return Number(value=1)


class WaitInputs(perdure.Inputs):
    after: float = 0
    chunks: int = 1
    folder: str = "."
    seconds: float = 120


def wait_chunk(folder, seconds, index, context):
    (folder / f"waiting-{index}").write_text(str(os.getpid()))
    deadline = time.monotonic() + seconds
    while not (folder / "go").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    return context.rng().random()


@perdure.step("wait")
def wait(inputs: WaitInputs, context: perdure.Context) -> Number:
    """Make the file `waiting-0`, then wait for the file `go`."""
    work = functools.partial(wait_chunk, Path(inputs.folder), inputs.seconds)
    return Number(value=context.chunks(work, inputs.chunks, operator.add))


class NoteInputs(perdure.Inputs):
    name: str
    text: str = ""


@perdure.step("note")
def note(inputs: NoteInputs) -> perdure.Files:
    return perdure.Files(files={inputs.name: inputs.text.encode()})


class Rayleigh(perdure.Distribution):
    family = "rayleigh"
    scale: perdure.Time

    def cumulative_hazard(self, t):
        return (t / self.scale) ** 2 / 2

    def hazard(self, t):
        return t / self.scale**2


@perdure.hookimpl
def perdure_models():
    return [add, draw, echo, gather, awkward, misbehave, wait]


@perdure.hookimpl
def perdure_reports():
    return [note]


@perdure.hookimpl
def perdure_families():
    return [Rayleigh]
