"""The gamma family."""

import math

import numpy as np

import perdure
from perdure_plugins.families.spelling import ShapedAndSized

# Past this the survival function underflows, and its continued fraction needs few terms.
FAR_TAIL = 1e-280


def tail_hazard(shape: perdure.Array | float, x: perdure.Array) -> perdure.Array:
    """The hazard at scale 1, by Legendre's continued fraction for Γ(shape, x) from its 40th term back."""
    tail = np.zeros_like(x)
    for k in range(40, 0, -1):
        tail = k * (shape - k) / (x + 2 * k + 1 - shape + tail)
    return (x + 1 - shape + tail) / x


class GammaSpelling(ShapedAndSized):
    def mean_over_scale(self) -> float:
        return self.shape


class Gamma(perdure.Distribution):
    """f(t) ∝ t^(shape-1)·exp(-t/scale). Give `shape` with one of `scale`, `rate` (= 1/scale) or `mean`."""

    family = "gamma"
    written_as = GammaSpelling
    shape: float
    scale: float

    def cumulative_hazard(self, t: perdure.Array | float) -> perdure.Array:
        from scipy import special

        x = np.asarray(np.maximum(t, 0) / self.scale)
        failed, surviving = special.gammainc(self.shape, x), special.gammaincc(self.shape, x)
        hazard = np.where(failed < 0.5, -np.log1p(-failed), -np.log(surviving))
        if (far := (surviving < FAR_TAIL) & np.isfinite(x)).any():
            hazard[far] = np.log(tail_hazard(self.shape, x[far])) - self._log_density(x[far])
        return hazard

    def hazard(self, t: perdure.Array | float) -> perdure.Array:
        x = np.asarray(np.maximum(t, 0) / self.scale)
        accumulated = self.cumulative_hazard(t)
        hazard = np.where(np.less(t, 0), 0.0, np.exp(self._log_density(x) + accumulated))
        if (far := accumulated > -math.log(FAR_TAIL)).any():
            hazard[far] = tail_hazard(self.shape, np.minimum(x[far], 1e300))
        return hazard / self.scale

    def inverse_cumulative_hazard(self, h: perdure.Array | float) -> perdure.Array:
        from scipy import special

        h = np.asarray(h)
        early, times = h < math.log(2), np.empty(h.shape)
        times[early] = special.gammaincinv(self.shape, -np.expm1(-h[early])) * self.scale
        times[~early] = special.gammainccinv(self.shape, np.exp(-h[~early])) * self.scale
        if (far := (h > -math.log(FAR_TAIL)) & np.isfinite(h)).any():
            times[far] = super().inverse_cumulative_hazard(h[far])
        return times

    def expectation(self) -> float:
        return self.shape * self.scale

    def sample(self, rng: np.random.Generator, size: int) -> perdure.Array:
        return rng.gamma(self.shape, self.scale, size)

    def _log_density(self, x: perdure.Array) -> perdure.Array:
        from scipy import special

        return np.asarray(special.xlogy(self.shape - 1, x) - x - math.lgamma(self.shape))
