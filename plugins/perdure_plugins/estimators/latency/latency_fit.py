"""The `latency-fit` step."""

import math
from collections.abc import Collection, Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field

import perdure
from perdure_plugins.estimators.latency.fitting import Family, HalfDeviance, Loss, SquaredError, fit_curve
from perdure_plugins.estimators.latency.isotonic import LatencyCurve, latency_axes

Method = Literal["least-squares", "likelihood"]
_OUTPUTS: dict[Family, tuple[str, ...]] = {
    "exponential": ("rate", "scale"),
    "weibull": ("shape", "scale", "rate"),
    "gamma": ("shape", "scale", "rate"),
    "lognormal": ("mu", "sigma"),
    "normal": ("sd",),
}
_RARELY = 1e-3


class LatencyFitInputs(perdure.Inputs):
    curve: LatencyCurve
    """The result of an `isotonic` step."""
    group: str | None = Field(default=None, coerce_numbers_to_str=True)
    """Which group's curve to fit, if there are several. Sweep it to fit each."""
    family: Family = "weibull"
    """The family of distributions to fit."""
    method: Method = "least-squares"
    """Ellis and Butler's fit to the isotonic estimate, or the binomial `likelihood`, which gives an uncertainty."""

    def absent_outputs(self) -> Collection[str]:
        absent = {name for names in _OUTPUTS.values() for name in names} - set(_OUTPUTS[self.family])
        return absent if self.method == "likelihood" else absent | {"intervals", "loglik", "aic"}


class LatencyFit(perdure.Result):
    """A distribution of fault latency."""

    distribution: perdure.Distribution
    """For a model's `latency`."""
    method: Method
    """How it was fitted."""
    shape: float | None = None
    """Of a Weibull or a gamma."""
    scale: float | None = None
    """Of a Weibull, a gamma or an exponential."""
    rate: float | None = None
    """1/scale."""
    mu: float | None = None
    """The mean of ln t, for a lognormal."""
    sigma: float | None = None
    """The standard deviation of ln t, for a lognormal."""
    sd: float | None = None
    """Of a normal."""
    mean: float
    """The mean latency."""
    median: float
    """The median latency."""
    variance: float
    """Of the latency."""
    loss: float
    """The sum of squared differences from the isotonic estimate, under either method."""
    loglik: float | None = None
    """The binomial log-likelihood at its maximum, coefficients included."""
    aic: float | None = None
    """Akaike's criterion, for comparing likelihood fits: lower is better."""
    intervals: dict[str, tuple[float, float]] | None = None
    """Wald intervals for the parameters of a likelihood fit, at the curve's confidence."""
    curve: LatencyCurve
    """The curve that was fitted."""

    def describe(self, time_unit: str) -> Sequence[perdure.View]:
        family, units = self.distribution.family, {"scale": time_unit, "sd": time_unit, "rate": f"/{time_unit}"}
        names = [name for name in type(self.distribution).model_fields if name != "uncertainty"]
        units["mean"] = time_unit
        parameters: dict[str, Any] = {
            "parameter": [f"{name} ({units[name]})" if name in units else name for name in names],
            "estimate": [getattr(self.distribution, name) for name in names],
        }
        if self.intervals:
            parameters[f"{100 * self.curve.confidence:g} % interval"] = [self.intervals[name] for name in names]
        summary: dict[str, Any] = {
            "fit": [f"{family}, {self.method.replace('-', ' ')}"],
            "squared error": [self.loss],
            f"median ({time_unit})": [self.median],
            f"mean ({time_unit})": [self.mean],
            f"variance ({time_unit}²)": [self.variance],
        } | ({} if self.aic is None else {"AIC": [self.aic]})
        measured = self.curve.series(raw=False, label="isotonic estimate")
        span = np.asarray(measured.x)
        times = np.geomspace(span[0], span[-1], 200)
        fitted = perdure.Series(times, self.distribution.unreliability(times), "fit")
        return [
            perdure.Table("Fit", summary),
            perdure.Table("Parameters", parameters),
            perdure.Plot("Fitted latency", *latency_axes(time_unit), [measured, fitted]),
        ]


def _variance(fitted: Any) -> float:
    from scipy import special

    with np.errstate(over="ignore"):
        if fitted.family == "normal":
            return float(np.square(fitted.sd))
        if fitted.family == "weibull":
            relative = np.expm1(special.gammaln(1 + 2 / fitted.shape) - 2 * special.gammaln(1 + 1 / fitted.shape))
        elif fitted.family == "lognormal":
            relative = np.expm1(fitted.sigma**2)
        else:
            relative = 1 / getattr(fitted, "shape", 1)
        return float(np.square(fitted.expectation()) * relative)


def _inference(
    fitted: perdure.Distribution, uncertainty: perdure.Uncertainty, curve: LatencyCurve, context: perdure.Context
) -> dict[str, Any]:
    from scipy import special

    trials, hits = curve.injections, curve.detections
    loss = HalfDeviance(curve.raw, trials)
    half_deviance = float(loss(fitted.cumulative_hazard(curve.durations)).sum())
    choices = -np.log1p(trials) - special.betaln(hits + 1, trials - hits + 1)
    perfect = choices + special.xlogy(hits, curve.raw) + special.xlog1py(trials - hits, -curve.raw)
    loglik, estimated = float(perfect.sum()) - half_deviance, len(uncertainty.parameters)
    freedom = trials.size - estimated
    # The deviance is not χ² when durations have only an injection or two each.
    if freedom > 0 and np.median(trials) >= 5 and special.chdtrc(freedom, 2 * half_deviance) < _RARELY:
        context.warn(
            f"the counts stray from the {fitted.family} fit by more than chance (deviance {2 * half_deviance:.4g} on "
            f"{freedom} degrees of freedom), so its intervals and uncertainty are too narrow"
        )
    reach = -special.ndtri((1 - curve.confidence) / 2) * np.sqrt(np.diag(uncertainty.covariance))
    intervals = {}
    for (name, transform), width in zip(uncertainty.parameters.items(), reach, strict=True):
        value, shifts = getattr(fitted, name), np.array([-width, width])
        with np.errstate(over="ignore"):
            intervals[name] = tuple(value * np.exp(shifts) if transform == "log" else value + shifts)
    return {"loglik": loglik, "aic": 2 * estimated - 2 * loglik, "intervals": intervals}


def _check(fitted: perdure.Distribution, curve: LatencyCurve, context: perdure.Context) -> None:
    from scipy import special

    name, values = fitted.family, fitted.unreliability(curve.durations)
    longest = f"{curve.durations[-1]:g} {context.time_unit}"
    outside = int(np.sum((values < curve.lower - 1e-9) | (values > curve.upper + 1e-9)))
    if outside > max(1, values.size / 3):
        context.warn(
            f"the {name} fit is poor: it is outside the curve's bounds at {outside} of {values.size} durations"
        )
    trials, latent = int(curve.injections[-1]), float(fitted.reliability(curve.durations[-1]))
    missed = trials - int(curve.detections[-1])
    if missed and special.betainc(missed, trials - missed + 1, latent) < _RARELY:
        context.warn(
            f"{missed:,} of {trials:,} faults were still latent at the longest duration, {longest}, where the "
            f"{name} fit allows a fraction of {latent:.2g}: it understates long latencies"
        )
    elif latent > 0.1:
        context.warn(
            f"the {name} fit puts {100 * latent:.3g} % of latencies beyond the longest duration, {longest}, "
            "so its mean and its tail are extrapolated"
        )
    if (negative := float(fitted.unreliability(0))) > 0.01:
        context.warn(f"the {name} fit puts {100 * negative:.3g} % of latencies below 0")


@perdure.step("latency-fit")
def latency_fit(inputs: LatencyFitInputs, context: perdure.Context) -> LatencyFit:
    """Fit a distribution to a latency curve, for use as a model's `latency`."""
    curve = inputs.curve.of_group(inputs.group)
    used = (curve.durations > 0) | (inputs.family == "normal")
    loss: Loss = SquaredError(curve.estimate[used])
    if inputs.method == "likelihood":
        if curve.detections[~used].any():
            raise perdure.StepError(
                f"faults of duration 0 were detected, which the {inputs.family} family makes impossible; "
                "leave those rows out, or use method: least-squares"
            )
        loss = HalfDeviance(curve.raw[used], curve.injections[used])
    fitted = fit_curve(inputs.family, curve.durations[used], loss)
    _check(fitted, curve, context)
    outputs = {name: getattr(fitted, name, None) for name in _OUTPUTS[inputs.family]}
    for name, inverse in (("rate", "scale"), ("scale", "rate")):
        if name in outputs and outputs[name] is None:
            outputs[name] = 1 / getattr(fitted, inverse)
    if fitted.uncertainty is not None:
        outputs |= _inference(fitted, fitted.uncertainty, curve, context)
    return LatencyFit(
        distribution=fitted,
        method=inputs.method,
        mean=fitted.expectation(),
        median=float(fitted.quantile(0.5)),
        variance=_variance(fitted),
        loss=math.fsum(SquaredError(curve.estimate)(fitted.cumulative_hazard(curve.durations))),
        curve=curve,
        **outputs,
    )
