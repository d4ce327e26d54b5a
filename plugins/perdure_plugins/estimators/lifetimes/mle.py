"""The `mle` step."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

import perdure
from perdure_plugins.families import Exponential, Weibull


class MleInputs(perdure.Inputs):
    data: perdure.LifeData
    family: Literal["weibull", "exponential"] = "weibull"
    confidence: float = Field(default=0.95, gt=0, lt=1)
    interval: Literal["wald"] = "wald"
    times: perdure.Times | None = None


class LifetimeFit(perdure.Result):
    distribution: perdure.Distribution
    shape: float | None = None
    scale: float | None = None
    rate: float | None = None
    mean: float | None = None
    loglik: float
    aic: float
    intervals: dict[str, tuple[float, float]]
    times: perdure.Array | None = None
    reliability: perdure.Array | None = None
    lower: perdure.Array | None = None
    upper: perdure.Array | None = None


@perdure.step("mle")
def mle(inputs: MleInputs) -> LifetimeFit:
    """Fit a distribution to lifetimes by maximum likelihood."""
    from scipy import optimize, special

    data, free = inputs.data, inputs.family == "weibull"
    exact = data.lower == data.upper
    if not (exact | np.isinf(data.upper)).all() or (data.lower[exact] == 0).any():
        raise perdure.StepError("only positive exact times and right-censored times can be fitted")
    if not exact.any() or (free and data.lower[exact].min() == data.lower.max()):
        raise perdure.StepError("the likelihood has no finite maximum")
    unit, failures = float(data.lower.max()), int(data.count[exact].sum())
    ages = np.append(data.lower, data.entry)
    weights, logs = np.append(data.count, -data.count)[ages > 0], np.log(ages[ages > 0] / unit)
    centre = float(data.count[exact] @ np.log(data.lower[exact] / unit)) / failures

    def score(shape: float) -> float:
        terms = weights * np.exp(shape * logs)
        return float(1 / shape + centre - terms @ logs / terms.sum())

    if free and score(1e-4) * score(1e9) > 0:
        raise perdure.StepError("the likelihood has no finite maximum")
    shape = optimize.brentq(score, 1e-4, 1e9, xtol=1e-14, maxiter=500) if free else 1.0
    terms = weights * np.exp(shape * logs)
    offset = math.log(terms.sum() / failures)
    scale, z = unit * math.exp(offset / shape), shape * logs - offset
    loglik = failures * (math.log(shape / unit) + (shape - 1) * centre - offset - 1)
    first, second = (float(terms @ z**power / terms.sum()) for power in (1, 2))
    information = failures * np.array([[1 + second, -shape * first], [-shape * first, shape**2]])
    covariance = np.linalg.inv(information) if free else np.array([[1 / failures]])
    covariance = (covariance + covariance.T) / 2
    named = {"shape": shape, "scale": scale} if free else {"rate": 1 / scale}
    uncertainty = perdure.Uncertainty(parameters=dict.fromkeys(named, "log"), covariance=covariance)
    fitted = (Weibull if free else Exponential).model_validate(named | {"uncertainty": uncertainty})
    reach = special.ndtri(0.5 + inputs.confidence / 2) * np.array([-1, 1])
    errors = np.sqrt(np.diag(covariance))
    intervals = {name: tuple(named[name] * np.exp(reach * error)) for name, error in zip(named, errors, strict=True)}
    curve = {}
    if inputs.times is not None:
        hazard = fitted.cumulative_hazard(inputs.times)
        slopes = np.array([np.log(np.maximum(hazard, 1e-300)), np.full(hazard.size, -shape)])[-len(named) :]
        lowest, highest = hazard * np.exp(np.outer(reach, np.sqrt((slopes * (covariance @ slopes)).sum(axis=0))))
        curve = {"times": inputs.times, "reliability": np.exp(-hazard), "lower": np.exp(-highest)}
        curve["upper"] = np.exp(-lowest)
    summary = {"rate": 1 / scale, "mean": fitted.expectation(), "loglik": loglik, "aic": 2 * (len(named) - loglik)}
    return LifetimeFit.model_validate({"distribution": fitted, "intervals": intervals} | named | summary | curve)
