"""What the structure models share: a lifetime made from those of independent parts, and the figures from it."""

import abc
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

import perdure
from perdure_plugins.models.chains.lifetime import SolvedLifetime, figures
from perdure_plugins.models.structure.parts import Chance, Part, curve_of, hazard_from_tails, look_up, tails_from_hazard

_VALUES_AT_ONCE = 2**21
_ROUGH_STEPS = 20


class Composite(SolvedLifetime):
    """A system whose reliability at a time rises with, and depends only on, that of each part at that time."""

    parts: tuple[perdure.Distribution, ...]

    @abc.abstractmethod
    def combine(self, hazards: perdure.Array) -> perdure.Array:
        """The system's cumulative hazard from the parts', which have shape (parts, times)."""

    @abc.abstractmethod
    def slopes(self, hazards: perdure.Array) -> perdure.Array:
        """The derivative of `combine` by each part's cumulative hazard."""

    def part_hazards(self, times: perdure.Array) -> perdure.Array:
        return np.array([part.cumulative_hazard(times) for part in self.parts])

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        times, positions = np.unique(t, return_inverse=True)
        batches = np.array_split(times, 1 + times.size * len(self.parts) // _VALUES_AT_ONCE)
        return np.take(np.concatenate([self._known(self.part_hazards(batch)) for batch in batches]), positions)

    def _known(self, hazards: perdure.Array) -> perdure.Array:
        """A part that is unknown does no harm where the answer is the same whether it works or not."""
        unknown = np.isnan(hazards)
        if not unknown.any():
            return self.combine(hazards)
        best, worst = (self.combine(np.where(unknown, extreme, hazards)) for extreme in (0, np.inf))
        return np.where(best == worst, best, np.nan)

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        times = np.ravel(t)
        slopes, rates = self.slopes(self.part_hazards(times)), np.array([part.hazard(times) for part in self.parts])
        shares = np.where((slopes == 0) | (rates == 0), 0, slopes * rates)
        return np.asarray(shares.sum(axis=0)).reshape(np.shape(t))

    def expectation(self) -> float:
        return _RoughQuantiles(exact=self).expectation()


class _RoughQuantiles(perdure.Distribution):
    """The same curve. The mean only cuts its panels at quantiles, so a fifth of the search for them will do."""

    family = "rough-quantiles"
    exact: perdure.Distribution

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        return self.exact.cumulative_hazard(t)

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        return self.exact.hazard(t)

    def inverse_cumulative_hazard(self, h: perdure.Array | float) -> perdure.Array:
        wanted, times = np.ravel(h), np.full(np.size(h), np.nan)
        logs = np.tile([-690.0, 690.0], (wanted.size, 1))
        reached = self.cumulative_hazard(np.exp(690)) >= wanted
        for _ in range(_ROUGH_STEPS):
            if (open_ := np.flatnonzero(np.isnan(times) & reached)).size:
                middle = logs[open_].mean(axis=1)
                share = self.cumulative_hazard(np.exp(middle)) / wanted[open_]
                logs[open_, np.where(share < 1, 0, 1)] = middle
                times[open_] = np.where((share > 0.75) & (share <= 1), np.exp(middle), np.nan)
        # What is left lies at a jump or a steep rise, or is never reached.
        if (left := np.isnan(times)).any():
            times[left] = self.exact.inverse_cumulative_hazard(wanted[left])
        return times


class Mission(perdure.Inputs):
    times: perdure.Times | None = None
    """When to give the reliability. Needed if any part has a distribution."""
    levels: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = ()
    """Reliabilities for which to give the mission time."""

    def parts(self) -> Mapping[str, Part]:
        """Each part, under the name of its input."""
        raise NotImplementedError

    def curves(self) -> tuple[perdure.Distribution, ...]:
        return tuple(map(curve_of, self.parts().values()))

    def instants(self) -> perdure.Array:
        """`times`, or any one time if nothing depends on it."""
        return np.zeros(1) if self.times is None else self.times

    @model_validator(mode="after")
    def _times_suit_the_parts(self) -> Self:
        if self.times is not None and not self.levels:
            return self
        ageing = [name for name, part in self.parts().items() if not isinstance(curve_of(part), Chance)]
        if ageing and self.times is None:
            raise ValueError(f"{ageing[0]} depends on time, so give times")
        if self.levels and not ageing:
            raise ValueError("levels: nothing here depends on time; give a part a distribution to have a mission time")
        return self


def solve(system: Composite, inputs: Mission, context: perdure.Context) -> dict[str, Any]:
    """The fields of a `perdure.Reliability`, apart from its method."""
    times = inputs.instants()
    for name, part in inputs.parts().items():
        if not (curve := curve_of(part)).listed and not isinstance(curve, Chance):
            _require_known(name, curve, times, context.time_unit)
    if all(isinstance(part, Chance) for part in system.parts):
        works, fails = tails_from_hazard(system.cumulative_hazard(times))
        lifetime = Chance(works=works[0], fails=fails[0])
        fields = {"times": inputs.times, "reliability": works, "unreliability": fails, "lifetime": lifetime}
    else:
        fields = figures(system, times, inputs.levels, context)
    return fields | _sampling_error(system, inputs, context)


def _require_known(name: str, curve: perdure.Distribution, times: perdure.Array, unit: str) -> None:
    if (unknown := np.isnan(curve.cumulative_hazard(times))).any():
        raise perdure.StepError(
            f"{name}: its reliability at {times[unknown].min():g} {unit} is not known, and is not guessed; "
            "give the step that computes it the same times"
        )


def _sampling_error(system: Composite, inputs: Mission, context: perdure.Context) -> dict[str, Any]:
    """Move all simulated parts the same way at once: exact for one result, and on the safe side for several."""
    simulated = {
        index: (name, part)
        for index, (name, part) in enumerate(inputs.parts().items())
        if isinstance(part, perdure.Reliability) and part.standard_error is not None
    }
    if not simulated:
        return {}
    times = inputs.instants()
    hazards = system.part_hazards(times)

    def own(field: str) -> perdure.Array:
        columns = [(part.times, getattr(part, field)) for _, part in simulated.values()]
        return np.array([times * np.nan if v is None else look_up(known, v, times) for known, v in columns])

    def system_at(failing: perdure.Array) -> perdure.Array:
        moved, failing = hazards.copy(), np.clip(failing, 0, 1)
        moved[list(simulated)] = hazard_from_tails(1 - failing, failing)
        with np.errstate(all="ignore"):
            return -np.expm1(-system.combine(moved))

    names = ", ".join(name for name, _ in simulated.values())
    if np.isnan(errors := own("standard_error")).any():
        context.warn(f"the sampling error of {names} is left out; simulate at the same times to have it carried")
        return {}
    if inputs.times is not None:
        context.warn(f"{names} came from simulation: standard_error covers the curve, but no other figure")
    failing = own("unreliability")
    fields: dict[str, Any] = {"standard_error": (system_at(failing + errors) - system_at(failing - errors)) / 2}
    lower, upper = own("unreliability_lower"), own("unreliability_upper")
    if not np.isnan(lower + upper).any():
        fields |= {"unreliability_lower": system_at(lower), "unreliability_upper": system_at(upper)}
        fields["confidence"] = min((part.confidence for _, part in simulated.values() if part.confidence), default=None)
    return fields
