"""The unreliability of renewing modules with brief exponential outages, from the renewal equation.

Modules are independent, so failures come at the rate at which one errs while enough others are down.
The integral of that rate exceeds the unreliability by a share of the order of (outage/scale)^shape.
Nothing here simulates, or shares code with the solvers.
"""

import math

import numpy as np
from scipy import special, stats


def weibull_renewal_density(shape, scale):
    """The power series in (t/scale)^shape that Laplace transforms give; good for a few scales."""
    moments = [math.gamma(k * shape + 1) / math.factorial(k) for k in range(1, 41)]
    terms = []
    for k, moment in enumerate(moments):
        terms.append(moment - sum(moments[j] * terms[k - 1 - j] for j in range(k)))
    series = [(-1) ** k * term / math.gamma((k + 1) * shape) for k, term in enumerate(terms)]
    return lambda t: np.polynomial.polynomial.polyval((t / scale) ** shape, series) * (t / scale) ** shape / t


def gamma_renewal_density(shape, scale):
    """The sum of the densities of the first, second, … error, which are gamma too; constant after 30 scales."""
    orders = shape * np.arange(1, int(100 / shape))

    def density(t):
        early = sum(stats.gamma.pdf(t / scale, order) for order in orders) / scale
        return np.where(t < 30 * scale, early, 1 / (shape * scale))

    return density


def unreliability(k, n, density, outage, time):
    nodes, weights = special.roots_legendre(24)
    edges = np.linspace(math.log(outage) - 25, math.log(time), 41)
    half = np.diff(edges)[:, None] / 2
    t = np.exp(edges[:-1, None] + half * (nodes + 1))
    # P(down at t) = ∫ density(t - s)·exp(-s/outage) ds; the fifth power tames the density's pole at 0.
    x = (nodes + 1) / 2
    span = np.minimum(t, 30 * outage)[..., None]
    back = span * (1 - x**5)
    earlier = (t[..., None] - span) + span * x**5
    down = (density(earlier) * np.exp(-back / outage) * span * 5 * x**4) @ weights / 2
    rate = n * math.comb(n - 1, n - k) * density(t) * down ** (n - k)
    return float(np.sum(rate * t * half * weights))
