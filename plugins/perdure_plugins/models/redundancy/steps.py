"""The steps for redundant systems."""

import perdure
from perdure_plugins.models.chains.lifetime import figures
from perdure_plugins.models.redundancy.discrete import discrete_lifetime
from perdure_plugins.models.redundancy.exact import doubts_about_step, markov_lifetime
from perdure_plugins.models.redundancy.inputs import (
    DuplexInputs,
    HybridInputs,
    KOfNInputs,
    RedundancyInputs,
    SimplexInputs,
    TmrInputs,
)


@perdure.step("simplex")
def simplex(inputs: SimplexInputs, context: perdure.Context) -> perdure.Reliability:
    """One module, which fails at its first error."""
    return evaluate(inputs, context)


@perdure.step("duplex")
def duplex(inputs: DuplexInputs, context: perdure.Context) -> perdure.Reliability:
    """Two modules, of which one must be good. An error that is not covered fails the system."""
    return evaluate(inputs, context)


@perdure.step("tmr")
def tmr(inputs: TmrInputs, context: perdure.Context) -> perdure.Reliability:
    """Triple modular redundancy: three modules and a perfect voter, so two must be good."""
    return evaluate(inputs, context)


@perdure.step("hybrid")
def hybrid(inputs: HybridInputs, context: perdure.Context) -> perdure.Reliability:
    """A voting core of three modules with one hot spare.

    While all four are good, an error in the core that is not covered takes the spare down as well.
    """
    return evaluate(inputs, context)


@perdure.step("k-of-n")
def k_of_n(inputs: KOfNInputs, context: perdure.Context) -> perdure.Reliability:
    """`n` like modules, of which `k` must be good. An error that is not covered fails the system."""
    return evaluate(inputs, context)


def evaluate(inputs: RedundancyInputs, context: perdure.Context) -> perdure.Reliability:
    system, (method, reason) = inputs.system(), inputs.choice()
    for message in inputs.idle_inputs():
        context.warn(message)
    if method not in ("markov", "discrete"):
        raise perdure.StepError(f"{reason} Simulation is not available.")
    step = inputs.step or 1.0
    lifetime = markov_lifetime(system) if method == "markov" else discrete_lifetime(system, step, inputs)
    result = perdure.Reliability(
        method=method, reason=reason, **figures(lifetime, inputs.times, inputs.levels, context)
    )
    if method == "discrete":
        for message in doubts_about_step(system, step, inputs.times, result.unreliability):
            context.warn(message)
    return result
