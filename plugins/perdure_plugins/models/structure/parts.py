"""The ways to give a module or a component, and the one form in which the models see them all."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Tag, model_validator

import perdure


class Unreliability(perdure.Inputs):
    unreliability: perdure.Probability
    """The probability of failure, for a reliability with too many nines to write."""

    @model_validator(mode="before")
    @classmethod
    def _is_not_a_reliability(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and "reliability" in given:
            raise ValueError("write a reliability as a bare number, such as 0.99")
        return given


def form_of(value: Any) -> str:
    """Which branch of `Part` is meant, so that a mistake is explained for that branch only."""
    if isinstance(value, Mapping):
        if value.keys() & {"failure", "repair"}:
            return "a repairable unit"
        if "method" in value and "reliability" in value:
            return "a result"
        described = value.keys() & {"family", "rate", "mean", "shape", "scale", "mu"}
        return "a distribution" if described else "an unreliability"
    kinds = {Unreliability: "an unreliability", perdure.Distribution: "a distribution", perdure.Reliability: "a result"}
    other = "a repairable unit" if isinstance(value, perdure.Inputs) else "a number"
    return next((form for kind, form in kinds.items() if isinstance(value, kind)), other)


def discriminator(forms: str) -> Discriminator:
    return Discriminator(form_of, custom_error_type="form", custom_error_message=f"must be {forms}")


Fixed = Annotated[perdure.Probability, Tag("a number")] | Annotated[Unreliability, Tag("an unreliability")]
Forms = Fixed | Annotated[perdure.Distribution, Tag("a distribution")] | Annotated[perdure.Reliability, Tag("a result")]
Target = Annotated[Fixed, discriminator("a reliability or {unreliability: q}")]
Part = Annotated[Forms, discriminator("a reliability, {unreliability: q}, a distribution or another model's result")]


def hazard_from_tails(works: perdure.Array | float, fails: perdure.Array | float) -> perdure.Array:
    """-ln R from whichever tail is smaller, and so has all its digits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.less(fails, 0.5), -np.log1p(np.negative(fails)), -np.log(works))


def tails_from_hazard(hazard: perdure.Array) -> tuple[perdure.Array, perdure.Array]:
    return np.exp(-hazard), -np.expm1(-hazard)


class Chance(perdure.Distribution):
    """Has failed from the start with probability `fails`, and otherwise never does."""

    family = "constant-chance"
    listed = False
    works: float
    fails: float
    error: float = 0.0

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        return np.full(np.shape(t), hazard_from_tails(self.works, self.fails))

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        return np.zeros(np.shape(t))

    def standard_error(self, t: perdure.Array) -> perdure.Array:
        return np.full(t.shape, self.error)


class Tabulated(perdure.Distribution):
    """Another model's own figures at its own times. At other times it is the curve `between`, or else unknown."""

    family = "tabulated-curve"
    listed = False
    times: perdure.Array
    accumulated: perdure.Array
    errors: perdure.Array
    between: perdure.Distribution | None

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        own = look_up(self.times, self.accumulated, np.asarray(t))
        return own if self.between is None else np.where(np.isnan(own), self.between.cumulative_hazard(t), own)

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        return np.full(np.shape(t), np.nan) if self.between is None else self.between.hazard(t)

    def inverse_cumulative_hazard(self, h: perdure.Array | float) -> perdure.Array:
        return np.full(np.shape(h), np.nan) if self.between is None else self.between.inverse_cumulative_hazard(h)

    def standard_error(self, t: perdure.Array) -> perdure.Array:
        own = look_up(self.times, self.errors, t)
        return np.where(np.isnan(own), sampling_error(self.between, t, otherwise=np.nan), own)


def sampling_error(curve: perdure.Distribution | None, times: perdure.Array, otherwise: float = 0.0) -> perdure.Array:
    """Of the unreliability, for a curve that rests on simulation and has a method to say so."""
    method = getattr(curve, "standard_error", None)
    return np.full(times.shape, otherwise) if method is None else np.asarray(method(times))


def look_up(known: perdure.Array | None, values: perdure.Array, times: perdure.Array) -> perdure.Array:
    """The values at `times`, NaN at any that is not `known`. Without `known`, the one value holds at all times."""
    if known is None:
        return np.full(times.shape, values[0])
    order = np.argsort(known)
    nearest = order[np.minimum(np.searchsorted(known[order], times * (1 - 1e-14)), known.size - 1)]
    return np.where(np.isclose(known[nearest], times, rtol=1e-14, atol=0), values[nearest], np.nan)


def mean_from_zero(curve: perdure.Distribution) -> float:
    """The mean when times below 0, which a normal distribution has, count as 0."""
    return perdure.Distribution.expectation(curve) if _share_below_zero(curve) > 1e-15 else curve.expectation()


def doubt_negative_times(name: str, curve: perdure.Distribution, context: perdure.Context) -> None:
    if (share := _share_below_zero(curve)) > 1e-6:
        context.warn(f"{name}: {100 * share:.2g} % of its times are negative and count as 0; consider another family")


def _share_below_zero(curve: perdure.Distribution) -> float:
    return float(curve.unreliability(-1e-300)) if curve.listed else 0.0


def _complement(probability: float) -> float:
    """Of the decimal as written: in binary, 1 - 0.999999999999 is wrong in its fifth digit."""
    return float(1 - Decimal(repr(float(probability))))


def chance_of(part: float | Unreliability) -> Chance:
    if isinstance(part, Unreliability):
        return Chance(works=_complement(part.unreliability), fails=part.unreliability)
    return Chance(works=part, fails=_complement(part))


def curve_of(part: Part) -> perdure.Distribution:
    if isinstance(part, perdure.Distribution):
        return part
    if not isinstance(part, perdure.Reliability):
        return chance_of(part)
    if part.lifetime is not None and (part.standard_error is None or isinstance(part.lifetime, Chance)):
        return part.lifetime
    errors = np.zeros(part.reliability.size) if part.standard_error is None else part.standard_error
    if part.times is None:
        return Chance(works=part.reliability[0], fails=part.unreliability[0], error=errors[0])
    accumulated = hazard_from_tails(part.reliability, part.unreliability)
    return Tabulated(times=part.times, accumulated=accumulated, errors=errors, between=part.lifetime)
