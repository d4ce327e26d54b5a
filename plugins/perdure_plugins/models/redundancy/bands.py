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
from perdure_plugins.models.redundancy.inputs import DEFAULT_DRAWS, RedundancyInputs
from perdure_plugins.models.redundancy.sampled.inputs import SamplingInputs
from perdure_plugins.models.redundancy.sampled.result import SimulatedReliability
from perdure_plugins.models.redundancy.system import System

_EVENTS_IN_ALL = 1e9
_FEWEST_HISTORIES, _PRECISION = 5000, 0.03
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
        draws = uncertainty.draw_figures(system, figures, count, context)
        # An exact method misses a mission time only when it lies past all the others.
        limits = uncertainty.band(draws, inputs.confidence, least_unknown=math.inf)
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
    """Every draw is simulated from the same seed, and so is the estimate that they are set against."""
    seed = int(context.rng(inputs.bit_generator).integers(2**63))
    smaller, count = _for_one_draw(inputs, result), inputs.draws()
    figures = functools.partial(_simulated_figures, smaller, result.method, seed)
    centre = _simulate(smaller, result.method, seed, system)
    affordable = max(int(_EVENTS_IN_ALL / max(centre.events, 1)), math.ceil(2 / (1 - inputs.confidence) - 1e-9))
    if inputs.uncertainty is True and affordable < count / 2:
        context.warn(
            f"each draw of the parameters is slow to simulate, so the bands are rough: they rest on {affordable} "
            f"draws; set uncertainty: {count} for the usual number"
        )
        count = affordable
    draws = uncertainty.draw_figures(system, figures, count, context)
    limits = uncertainty.band(draws[:, 0], inputs.confidence)
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.log(limits[:, 1] / limits[:, 0]) / 2 / NormalDist().inv_cdf((1 + inputs.confidence) / 2)
        shift = _figures_of(result)[0] / _figures_of(centre)[0]
    # The noisiest draws, which have the fewest failures, set the band's better end.
    noise = np.sort(draws[:, 1], axis=0)[int(count * (1 + inputs.confidence) / 2) - 1]
    if (noisy := (noise > np.minimum(_NOISE * spread, _NOISE))[: inputs.times.size]).any():
        context.warn(
            f"simulation error blurs the band at {noisy.sum()} of the times, from {inputs.times[noisy].min():g} "
            f"{context.time_unit}; " + ("use method: rare-event" if result.method == "simulation" else "raise budget")
        )
    return np.asarray(limits * np.where(np.isfinite(shift) & (shift > 0), shift, 1)[:, None])


def _for_one_draw(inputs: RedundancyInputs, result: SimulatedReliability) -> SamplingInputs:
    """Plain simulation needs a fixed number of histories, or its random numbers would not be common."""
    asked: dict[str, Any] = {"times": inputs.times, "levels": inputs.levels, "bit_generator": inputs.bit_generator}
    if result.method == "rare-event":
        return SamplingInputs(**asked, precision=max(inputs.precision or 0, _PRECISION), budget=inputs.budget)
    share = min(1, _EVENTS_IN_ALL / DEFAULT_DRAWS / max(result.events, 1))
    histories = max(int(share * result.histories), min(result.histories, _FEWEST_HISTORIES), 100)
    return SamplingInputs(**asked, histories=histories)


def _simulate(inputs: SamplingInputs, method: str, seed: int, system: System) -> SimulatedReliability:
    from perdure_plugins.models.redundancy.sampled.solver import solve

    chosen: Literal["simulation", "rare-event"] = "simulation" if method == "simulation" else "rare-event"
    return solve(system, inputs, chosen, perdure.Context(seed), follow=False)


def _simulated_figures(inputs: SamplingInputs, method: str, seed: int, system: System) -> perdure.Array:
    return _figures_of(_simulate(inputs, method, seed, system))


def _figures_of(result: perdure.Reliability) -> perdure.Array:
    """Two rows: the figures, as for an exact method, and the relative error of those at the times."""
    assert result.standard_error is not None
    missions = np.array([math.nan if time is None else time for time in result.mission_time])
    with np.errstate(divide="ignore", invalid="ignore"):
        hazards = -np.log1p(-result.unreliability)
        noise = np.nan_to_num(result.standard_error / (hazards * result.reliability), posinf=0)
    return np.array([np.append(hazards, missions), np.append(noise, np.zeros(missions.size))])
