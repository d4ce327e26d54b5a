"""A chain's time to failure as a distribution, and the figures that every exact model takes from one."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import perdure
from perdure_plugins.models.chains.chain import Chain, Sample
from perdure_plugins.models.chains.curves import ConstantCurve, VaryingCurve


class SolvedLifetime(perdure.Distribution):
    """Holds a model's description, and solves it on first use. The solution is not stored or pickled."""

    listed = False

    def description(self) -> dict[str, Any]:
        """The fields, without the solution."""
        return {name: getattr(self, name) for name in type(self).model_fields}

    def __getstate__(self) -> dict[Any, Any]:
        return super().__getstate__() | {"__dict__": self.description()}


class ChainLifetime(SolvedLifetime):
    """The time to failure of a Markov chain."""

    family = "markov-chain"
    chain: Chain
    """As `Chain.absorbing` gives it."""
    step: float | None = None
    """Of a chain in discrete time, whose probabilities must be constant."""

    @functools.cached_property
    def _curve(self) -> ConstantCurve | VaryingCurve:
        return VaryingCurve(self.chain) if self.chain.clocks else ConstantCurve(self.chain, self.step)

    def _at(self, t: perdure.Array | float) -> Sample:
        times = np.ravel(t)
        values = np.where(np.isnan(times), np.nan, self._curve.at(np.nan_to_num(times)))
        values[:, times < 0] = [[1], [0], [0]]
        return Sample(*values.reshape(3, *np.shape(t)))

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        return self._at(t).cumulative_hazard()

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        sample = self._at(t)
        return sample.flow / sample.up

    def density(self, t: perdure.Array | float) -> perdure.Array:
        return self._at(t).flow

    def inverse_cumulative_hazard(self, h: perdure.Array | float) -> perdure.Array:
        return self._curve.inverse(np.asarray(h))

    def expectation(self) -> float:
        return self._curve.mean()


def mission_times(lifetime: perdure.Distribution, levels: Sequence[float]) -> perdure.Array:
    """When the reliability falls to each level: inf if it never does, NaN if that is out of reach."""
    return np.maximum(lifetime.inverse_cumulative_hazard(-np.log(levels)), 0) if levels else np.empty(0)


def figures(
    lifetime: perdure.Distribution, times: perdure.Array, levels: Sequence[float], context: perdure.Context
) -> dict[str, Any]:
    """The fields of a `perdure.Reliability` that follow from an exact `lifetime`."""
    hazard = lifetime.cumulative_hazard(times)
    if np.isnan(hazard).any():
        raise perdure.StepError(
            f"times: the model cannot be solved as far as {times[np.isnan(hazard)].min():g} {context.time_unit}; "
            "ask for earlier times"
        )
    mttf, missions = lifetime.expectation(), mission_times(lifetime, levels).tolist()
    if math.isnan(mttf):
        context.warn(
            "mttf is left empty: the system lasts too long, or its model is too large, to be solved to its end"
        )
    for level, time in zip(levels, missions, strict=True):
        if math.isnan(time):
            context.warn(
                f"mission_time at {level} is left empty: the reliability is still above that level "
                "at the longest time to which the system was solved"
            )
    return {
        "times": times,
        "reliability": np.exp(-hazard),
        "unreliability": -np.expm1(-hazard),
        "mttf": None if math.isnan(mttf) else mttf,
        "levels": tuple(levels),
        "mission_time": tuple(None if math.isnan(time) else time for time in missions),
        "lifetime": lifetime,
    }
