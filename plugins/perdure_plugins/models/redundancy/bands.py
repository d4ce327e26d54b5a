"""The bands of a redundancy result, for the exact and the simulating methods."""

import functools
import math
from statistics import NormalDist
from typing import Any, Literal

import numpy as np

import perdure
from perdure_plugins.models.chains.curves import VaryingCurve
from perdure_plugins.models.chains.lifetime import ChainLifetime, mission_times
from perdure_plugins.models.redundancy import uncertainty
from perdure_plugins.models.redundancy.discrete import discrete_lifetime
from perdure_plugins.models.redundancy.exact import markov_lifetime
from perdure_plugins.models.redundancy.inputs import RedundancyInputs
from perdure_plugins.models.redundancy.sampled.inputs import SamplingInputs
from perdure_plugins.models.redundancy.sampled.result import SimulatedReliability
from perdure_plugins.models.redundancy.system import System

_EVENTS_A_DRAW = 4e6
_FEWEST_HISTORIES = 5000
# Noise of this share of the band's own spread widens it by 5 %.
_NOISE = 1 / 3


def bands(
    system: System, inputs: RedundancyInputs, result: perdure.Reliability, context: perdure.Context
) -> dict[str, Any]:
    """The band fields of the result."""
    if not uncertainty.fits(system):
        context.warn(
            "uncertainty has no effect: no distribution that matters here carries any; "
            "take one from a fit, as in errors: $fit.distribution"
        )
        return {}
    count, size = inputs.draws(), inputs.times.size
    if isinstance(result, SimulatedReliability):
        limits = _simulated_band(system, inputs, result, context)
    else:
        figures = functools.partial(_exact_figures, inputs, result.method)
        limits = uncertainty.band(uncertainty.draw_figures(system, figures, count, context), inputs.confidence)
    if np.isnan(limits).any():
        context.warn("some limits of the bands are left empty: they lie beyond what the method could solve")
    return {
        "confidence": inputs.confidence,
        "reliability_band": np.exp(-limits[:size, ::-1]),
        "unreliability_band": -np.expm1(-limits[:size]),
        "mission_time_band": [[None if math.isnan(end) else end for end in pair] for pair in limits[size:].tolist()],
    }


def _exact_figures(inputs: RedundancyInputs, method: str, system: System) -> perdure.Array:
    """The cumulative hazards at the times, then the mission times."""
    if method == "discrete":
        lifetime: perdure.Distribution = discrete_lifetime(system, inputs.step or 1.0, inputs, with_mttf=False)
    else:
        lifetime = markov_lifetime(system)
    if isinstance(lifetime, ChainLifetime) and lifetime.chain.clocks and not inputs.levels:
        return VaryingCurve(lifetime.chain, inputs.times.max()).at(inputs.times).cumulative_hazard()
    return np.append(lifetime.cumulative_hazard(inputs.times), mission_times(lifetime, inputs.levels))


def _simulated_band(
    system: System, inputs: RedundancyInputs, result: SimulatedReliability, context: perdure.Context
) -> perdure.Array:
    """Every draw is simulated from the same random numbers, and so is the estimate that they are set against."""
    share = min(1, _EVENTS_A_DRAW / max(result.events, 1))
    histories = max(int(share * result.histories), min(result.histories, _FEWEST_HISTORIES), 100)
    smaller = SamplingInputs(
        times=inputs.times, levels=inputs.levels, histories=histories, bit_generator=inputs.bit_generator
    )
    seed = int(context.rng(inputs.bit_generator).integers(2**63))
    method: Literal["simulation", "rare-event"] = "simulation" if result.method == "simulation" else "rare-event"
    figures = functools.partial(_simulated_figures, smaller, method, seed)
    draws = uncertainty.draw_figures(system, figures, inputs.draws(), context)
    limits = uncertainty.band(draws[:, 0], inputs.confidence)
    (centre, noise), whole = figures(system), _figures_of(result)[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.log(limits[:, 1] / limits[:, 0]) / 2 / NormalDist().inv_cdf((1 + inputs.confidence) / 2)
        shift = whole / centre
    # The draws with the fewest failures set the band's better end.
    worst = np.sort(np.nan_to_num(draws[:, 1]), axis=0)[int(len(draws) * (1 + inputs.confidence) / 2) - 1]
    if (noisy := (np.maximum(noise, worst) > _NOISE * spread)[: inputs.times.size]).any():
        context.warn(
            f"the band is blurred by simulation error at {noisy.sum()} of the times, from "
            f"{inputs.times[noisy].min():g} {context.time_unit}: each draw of the parameters had {histories:,} "
            "histories" + ("; method: rare-event may do better" if method == "simulation" else "")
        )
    return np.asarray(limits * np.where(np.isfinite(shift) & (shift > 0), shift, 1)[:, None])


def _simulated_figures(
    inputs: SamplingInputs, method: Literal["simulation", "rare-event"], seed: int, system: System
) -> perdure.Array:
    from perdure_plugins.models.redundancy.sampled.solver import solve

    return _figures_of(solve(system, inputs, method, perdure.Context(seed), follow=False))


def _figures_of(result: perdure.Reliability) -> perdure.Array:
    """Two rows: the figures, as for an exact method, and the relative error of those at the times."""
    assert result.standard_error is not None
    missions = np.array([math.nan if time is None else time for time in result.mission_time])
    with np.errstate(divide="ignore", invalid="ignore"):
        hazards = -np.log1p(-result.unreliability)
        noise = np.nan_to_num(result.standard_error / (hazards * result.reliability))
    return np.array([np.append(hazards, missions), np.append(noise, np.zeros(missions.size))])
