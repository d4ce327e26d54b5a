"""The way in to both sampling methods, and the choice between them."""

import math
from typing import Literal

import numpy as np

import perdure
from perdure_plugins.models.redundancy.sampled import limits, rare_event, simulation
from perdure_plugins.models.redundancy.sampled.answer import answer, warn_of_mttf
from perdure_plugins.models.redundancy.sampled.estimates import Estimate
from perdure_plugins.models.redundancy.sampled.histories import Batch, most_lanes
from perdure_plugins.models.redundancy.sampled.inputs import SamplingInputs
from perdure_plugins.models.redundancy.sampled.result import SimulatedReliability
from perdure_plugins.models.redundancy.sampled.survey import Survey
from perdure_plugins.models.redundancy.system import System

DEFAULT_PRECISION = 0.01
MOST_MODULES = 1000
# `auto` simulates plainly if that takes at most this many events, or sees this many failures in `histories`.
_PLAIN_WORK, _PLAIN_FAILURES = 3e8, 100
_PROBE_HISTORIES, _PROBE_WORK = 200_000, 5e6

_ASSUMPTIONS = {
    "simulation": "Histories were simulated under the system's true law.",
    "rare-event": "Errors were forced into outages and weighted by their exact probability, which is unbiased.",
}


def solve(
    system: System,
    inputs: SamplingInputs,
    method: Literal["auto", "simulation", "rare-event"],
    context: perdure.Context,
    *,
    follow: bool = True,
) -> SimulatedReliability:
    """Estimate the system's reliability from simulated histories. Without `follow`, no work goes on the MTTF."""
    if system.n > MOST_MODULES:
        raise perdure.StepError(f"at most {MOST_MODULES} modules can be simulated; n is {system.n}")
    rng = context.rng(inputs.bit_generator)
    survey = Survey.take(system, rng)
    precision = inputs.precision
    if precision is None and inputs.histories is None and method != "simulation":
        precision = DEFAULT_PRECISION
    chosen, why = _choose(survey, inputs, precision, rng) if method == "auto" else (method, "")
    solver = simulation.simulate if chosen == "simulation" else rare_event.estimate
    estimate = solver(survey, inputs, precision, follow, context)
    _warn_of_budget(system, estimate, inputs, precision, context)
    if follow:
        warn_of_mttf(system, estimate.mttf, context)
    return answer(system, inputs, estimate, chosen, why + _ASSUMPTIONS[chosen], context)


def _choose(
    survey: Survey, inputs: SamplingInputs, precision: float | None, rng: np.random.Generator
) -> tuple[str, str]:
    times = np.unique(inputs.times)
    times = times[limits.failure_bound(survey.system, times) > 0]
    rarest = min(_probe(survey, times[0], rng) if times.size else 1.0, 1 - max(inputs.levels, default=0.0))
    if rarest >= 0.05:
        enough = True
    elif precision is None:
        enough = rarest * (inputs.histories or 0) >= _PLAIN_FAILURES
    else:
        horizon = math.inf if inputs.levels else float(times[-1])
        enough = rarest * precision**2 * survey.affordable(horizon, min(_PLAIN_WORK, limits.budget(inputs))) >= 1
    if enough:
        return "simulation", "Failures are common enough to be counted. "
    return "rare-event", "Failures are too rare for plain simulation to count enough of them. "


def _probe(survey: Survey, time: float, rng: np.random.Generator) -> float:
    """The unreliability at `time`, or 0 if a short simulation sees too few failures to tell."""
    if survey.time_of(0.1) <= time:
        return 0.1
    wanted = min(survey.affordable(time, _PROBE_WORK), _PROBE_HISTORIES)
    failures = tried = 0
    while tried < wanted and failures < 100:
        batch = Batch.fresh(survey.system, rng, min(wanted - tried, most_lanes(survey.system)))
        batch.run(time, 4 * _PROBE_WORK)
        failures, tried = failures + batch.lifetimes.size, tried + batch.size
    return failures / tried if failures >= 10 else 0.0


def _warn_of_budget(
    system: System, estimate: Estimate, inputs: SamplingInputs, precision: float | None, context: perdure.Context
) -> None:
    spent = f"the budget of {limits.budget(inputs):.3g} events ran out after {estimate.histories:,} histories"
    if not estimate.budget_ran_out:
        return
    if precision is None:
        if estimate.histories < (wanted := inputs.histories or simulation.DEFAULT_HISTORIES):
            context.warn(f"{spent} of {wanted:,}; raise budget")
        return
    possible = inputs.times[limits.failure_bound(system, inputs.times) > 0]
    if (error := estimate.curve.worst_error(possible, inputs.levels)) > precision:
        got = f", at {100 * error:.3g} %" if math.isfinite(error) else ""
        context.warn(f"{spent}, short of the precision of {100 * precision:g} %{got}; raise budget")
