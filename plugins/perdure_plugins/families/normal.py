"""The normal and lognormal families."""

import math

import numpy as np
from pydantic import Field

import perdure
from perdure_plugins.families.spelling import PositiveTime


def standard_cumulative_hazard(z: perdure.Array | float) -> perdure.Array:
    from scipy import special

    return np.asarray(0.0 - special.log_ndtr(-z))


def standard_hazard(z: perdure.Array | float) -> perdure.Array:
    from scipy import special

    return np.asarray(math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)))


def _standard_inverse(h: perdure.Array | float) -> perdure.Array:
    from scipy import special

    return np.asarray(-special.ndtri_exp(-h))


class Normal(perdure.Distribution):
    """Give `mean` and `sd`. It is not truncated: the mass below 0 counts as failed at time 0."""

    family = "normal"
    mean: perdure.Time | float = Field(allow_inf_nan=False)
    sd: PositiveTime

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        return standard_cumulative_hazard((t - self.mean) / self.sd)

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        return standard_hazard((t - self.mean) / self.sd) / self.sd

    def inverse_cumulative_hazard(self, h: perdure.Array | float) -> perdure.Array:
        return self.mean + self.sd * _standard_inverse(h)

    def expectation(self) -> float:
        return self.mean

    def sample(self, rng: np.random.Generator, size: int) -> perdure.Array:
        return rng.normal(self.mean, self.sd, size)


class Lognormal(perdure.Distribution):
    """ln T is normal with mean `mu` and standard deviation `sigma`, T being in the workflow's unit."""

    family = "lognormal"
    mu: float = Field(allow_inf_nan=False)
    sigma: float = Field(gt=0, allow_inf_nan=False)

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        return standard_cumulative_hazard((np.log(np.maximum(t, 0)) - self.mu) / self.sigma)

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        hazard = standard_hazard((np.log(t) - self.mu) / self.sigma) / (self.sigma * t)
        return np.where(np.less_equal(t, 0) | np.isinf(t), 0.0, hazard)

    def inverse_cumulative_hazard(self, h: perdure.Array | float) -> perdure.Array:
        return np.exp(self.mu + self.sigma * _standard_inverse(h))

    def expectation(self) -> float:
        exponent = self.mu + self.sigma**2 / 2
        return math.exp(exponent) if exponent < 709 else math.inf

    def sample(self, rng: np.random.Generator, size: int) -> perdure.Array:
        return rng.lognormal(self.mu, self.sigma, size)
