"""The exponential and Weibull families."""

import math

import numpy as np

import perdure
from perdure_plugins.families.spelling import ShapedAndSized, Sized


def _mean_over_scale(shape: float) -> float:
    return math.gamma(1 + 1 / shape) if 1 / shape < 170 else math.inf


class ExponentialSpelling(Sized):
    def parameters(self) -> dict[str, float | None]:
        return {"rate": self.rate if self.mean is None else 1 / self.mean}


class Exponential(perdure.Distribution):
    """R(t) = exp(-rate·t). Give `rate` or `mean`."""

    family = "exponential"
    written_as = ExponentialSpelling
    rate: float

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        return np.asarray(self.rate * np.maximum(t, 0))

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        return np.where(np.less(t, 0), 0.0, self.rate)

    def inverse_cumulative_hazard(self, h: perdure.Array | float) -> perdure.Array:
        return np.asarray(h / self.rate)

    def expectation(self) -> float:
        return 1 / self.rate


class WeibullSpelling(ShapedAndSized):
    def mean_over_scale(self) -> float:
        if math.isinf(ratio := _mean_over_scale(self.shape)):
            raise ValueError("the shape is too small for a mean to fix the scale; give the scale")
        return ratio


class Weibull(perdure.Distribution):
    """R(t) = exp(-(t/scale)^shape). Give `shape` with one of `scale`, `rate` (= 1/scale) or `mean`."""

    family = "weibull"
    written_as = WeibullSpelling
    shape: float
    scale: float

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        return np.asarray((np.maximum(t, 0) / self.scale) ** self.shape)

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        return np.where(np.less(t, 0), 0.0, self.shape / self.scale * (t / self.scale) ** (self.shape - 1))

    def inverse_cumulative_hazard(self, h: perdure.Array | float) -> perdure.Array:
        return np.asarray(self.scale * h ** (1 / self.shape))

    def expectation(self) -> float:
        return self.scale * _mean_over_scale(self.shape)
