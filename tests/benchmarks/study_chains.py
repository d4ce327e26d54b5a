"""The accuracy of the exact redundancy method over a wide random range, against two independent methods."""

import math

import mpmath
import numpy as np
from harness import Row
from scipy.integrate import solve_ivp

from perdure_plugins.families import Exponential, Gamma, Lognormal, Weibull
from perdure_plugins.models.redundancy.continuous import continuous_chain
from perdure_plugins.models.redundancy.exact import markov_lifetime
from perdure_plugins.models.redundancy.system import System

TARGET = 1e-6
DESIGNS = [("duplex", 1, 2), ("tmr", 2, 3), ("hybrid", 2, 4), ("k-of-n", 3, 7)]


def spread(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_system(rng, errors, recovery, latency=None):
    design, k, n = DESIGNS[rng.integers(len(DESIGNS))]
    coverage = 1.0 if design == "tmr" or rng.random() < 0.5 else 1 - spread(rng, 1e-9, 0.5)
    return System(
        design=design, k=k, n=n, errors=errors, recovery=recovery, latency=latency, coverage=coverage, renewal=False
    )


def worst_error(lifetime, time, up, down):
    pairs = ((lifetime.reliability(time), up), (lifetime.unreliability(time), down))
    return max(abs(float(ours / exact) - 1) for ours, exact in pairs if exact > 1e-250)


def against_exponential(rng):
    """Where all hazards have one shape, the answer is a matrix exponential, here to 120 digits."""
    shape = 1.0 if rng.random() < 0.3 else spread(rng, 0.2, 5)
    scale, ratio = spread(rng, 1e-3, 1e9), spread(rng, 0.1, 1e15)
    errors, recovery = Weibull(shape=shape, scale=scale), Weibull(shape=shape, scale=scale * ratio ** (-1 / shape))
    system = random_system(rng, errors, recovery)
    time = scale * spread(rng, 1e-12, 30 * max(ratio, 1)) ** (1 / shape)
    chain = continuous_chain(system)
    with mpmath.workdps(120):
        rates = mpmath.matrix(chain.matrix(chain.accumulated(np.array([time]))[:, 0]).tolist())
        for state in range(chain.size):
            rates[state, state] = -sum(rates[state, :])
        *up, down = mpmath.expm(rates)[0, :]
        return worst_error(markov_lifetime(system), time, sum(up) if sum(up) > 1e-80 else 0, down)


def against_integration(rng):
    """Hazards of different shapes, against scipy's Radau in ln t, which loses its own accuracy if they are stiffer."""
    scale = spread(rng, 1e-2, 1e8)
    errors = [
        Weibull(shape=spread(rng, 0.3, 4), scale=scale),
        Gamma(shape=spread(rng, 0.3, 4), scale=scale),
        Lognormal(mu=math.log(scale), sigma=spread(rng, 0.7, 3)),
    ][rng.integers(3)]
    outage = scale / spread(rng, 1, 1e6)
    recovery = (
        Exponential(rate=1 / outage) if rng.random() < 0.7 else Weibull(shape=spread(rng, 0.7, 1.5), scale=outage)
    )
    latency = Exponential(rate=spread(rng, 0.01, 100) / outage) if rng.random() < 0.3 else None
    system = random_system(rng, errors, recovery, latency)
    chain, hazard = continuous_chain(system), spread(rng, 1e-7, 3)
    start, time = errors.inverse_cumulative_hazard([hazard * 1e-10, hazard])

    def generator(log_time, _=None):
        now = math.exp(log_time)
        rates = now * chain.matrix(np.array([1, *(clock.hazard(now) for clock in chain.clocks)]))
        return (rates - np.diag(rates.sum(axis=1))).T

    lifetime = markov_lifetime(system)
    solved = solve_ivp(
        lambda log_time, state: generator(log_time) @ state,
        (math.log(start), math.log(time)),
        chain.initial,
        method="Radau",
        jac=generator,
        rtol=1e-9,
        atol=1e-10 * float(lifetime.unreliability(time)),
    )
    assert solved.success
    return worst_error(lifetime, time, solved.y[:-1, -1].sum(), solved.y[-1, -1])


def measure():
    for name, trial, count in (("mpmath", against_exponential, 300), ("scipy's Radau", against_integration, 60)):
        worst = max(trial(np.random.default_rng([1981, number])) for number in range(count))
        yield Row(
            f"{count} random redundant systems against {name}", f"relative error {worst:.1e}", "1e-6", worst < TARGET
        )
