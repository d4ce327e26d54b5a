"""Steps that do next to nothing, so that only the engine is measured."""

import operator

import perdure


class DoubleInputs(perdure.Inputs):
    x: float


class Doubled(perdure.Result):
    value: float


@perdure.step("double")
def double(inputs: DoubleInputs) -> Doubled:
    return Doubled(value=2 * inputs.x)


def one(index, context):
    return 1


@perdure.step("split")
def split(inputs: DoubleInputs, context: perdure.Context) -> Doubled:
    """`x` rounds of 16 chunks."""
    return Doubled(value=sum(context.chunks(one, 16, operator.add) for _ in range(int(inputs.x))))


@perdure.hookimpl
def perdure_models():
    return [double, split]
