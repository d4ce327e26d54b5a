import pytest

PLUGIN = """
import numpy as np
import perdure


class DecayInputs(perdure.Inputs):
    rate: perdure.Rate
    times: perdure.Times
    spread: float | None = None
    levels: tuple[float, ...] = ()
    doubt: str | None = None


@perdure.step("decay")
def decay(inputs: DecayInputs, context: perdure.Context) -> perdure.Reliability:
    if inputs.rate > 100:
        raise perdure.StepError("the rate is too high")
    if inputs.doubt:
        context.warn(inputs.doubt)
    q = -np.expm1(-inputs.rate * inputs.times)
    band = {}
    if inputs.spread:
        band = dict(confidence=0.95, unreliability_lower=q / inputs.spread, unreliability_upper=q * inputs.spread)
    return perdure.Reliability(
        method="closed form", times=inputs.times, reliability=np.exp(-inputs.rate * inputs.times), unreliability=q,
        mttf=1 / inputs.rate, levels=inputs.levels, mission_time=[-np.log(r) / inputs.rate for r in inputs.levels],
        **band,
    )


class EchoInputs(perdure.Inputs):
    text: str
    number: float = 1


class Echo(perdure.Result):
    text: str
    number: float

    def describe(self, time_unit):
        if self.text == "broken":
            return [1 / 0]
        axis = perdure.Axis(self.text)
        return [
            self.text,
            perdure.Table(self.text, {self.text: [self.text]}, self.text),
            perdure.Plot(self.text, axis, axis, [perdure.Series([1, 2], [3, 4], self.text)], self.text),
            perdure.Plot("bars", axis, axis, [perdure.Series([self.text], [3], style="bars")]),
        ]


@perdure.step("echo")
def echo(inputs: EchoInputs, context: perdure.Context) -> Echo:
    context.warn(inputs.text)
    return Echo(text=inputs.text, number=inputs.number)


@perdure.hookimpl
def perdure_models():
    return [decay, echo]
"""


@pytest.fixture
def study(workspace, install):
    """A workspace with a stranger's plugin, whose numbers have closed forms."""
    install("stranger", PLUGIN)
    return workspace


@pytest.fixture
def report(study):
    """Run steps with a last one called `out`, and return that one's files."""

    def run(steps, uses, inputs, top="", **options):
        done = study.run(f"{top}\nname: study\nsteps: {{{steps}, out: {{uses: {uses}, with: {inputs}}}}}", **options)
        assert done.status == "succeeded", done["out"].points[0].error
        return done["out"].result.files

    return run
