"""The chance that one spell of trouble ends in failure, by forcing errors into outages.

An excursion starts at an error and lasts while more modules are faulty than is usual. Each step looks
at the window up to the next recovery and takes both turns: an error within it, and none, each weighted
by its exact probability. Splitting and roulette then keep the population steady. They keep each weight's
expectation, so the guess that steers them affects only the variance.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

import perdure
from perdure_plugins.models.redundancy.sampled import draws
from perdure_plugins.models.redundancy.sampled.elementary import NARROW
from perdure_plugins.models.redundancy.system import System

# A cumulative hazard at which survival rounds to 0.
CERTAIN = 750.0
_JUST_BEFORE = 1 - 2.0**-52
# Roulette spares at least this share, which limits what a wrong guess can cost.
_LEAST_SURVIVAL = 0.1


@dataclass(frozen=True)
class Particles:
    """Weighted states, one a column. Times run from each one's `origin`, so that brief outages keep their digits."""

    history: perdure.IntArray
    weight: perdure.Array
    origin: perdure.Array
    now: perdure.Array
    erring: perdure.IntArray
    """The module that errs `now`, or 0. Errors at one instant come in the order of their modules."""
    good_from: perdure.Array
    """One row a module."""

    def take(self, chosen: perdure.IntArray, weight: perdure.Array | None = None) -> "Particles":
        return Particles(
            self.history[chosen],
            self.weight[chosen] if weight is None else weight,
            self.origin[chosen],
            self.now[chosen],
            self.erring[chosen],
            self.good_from.take(chosen, axis=1),
        )

    def __add__(self, other: "Particles") -> "Particles":
        return Particles(
            *(np.concatenate(pair, axis=-1) for pair in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def faulty(self) -> NDArray[np.bool_]:
        return np.asarray(self.good_from > self.now)


@dataclass(frozen=True)
class Window:
    """From now to the next recovery or the horizon, with one row a module."""

    end: perdure.Array
    closed: NDArray[np.bool_]
    """Whether it ends at the horizon, and so includes its end."""
    born: perdure.Array
    """When each module's error clock stood at 0."""
    accrued: perdure.Array
    """Cumulative hazard up to now."""
    exposure: perdure.Array
    """Cumulative hazard within the window; 0 for a faulty module."""
    flat: NDArray[np.bool_]
    """Where the window is so narrow that the hazard is constant."""


def first_errors(exposure: perdure.Array, rng: np.random.Generator) -> perdure.Array:
    """Each module's cumulative hazard at its next error, given that some module's is within its `exposure`."""
    through = np.cumsum(exposure, axis=0)
    target = -np.log1p((1 - rng.random(through.shape[1])) * np.expm1(-np.minimum(through[-1], 36.0)))
    target = np.minimum(target, through[-1])
    first, modules = (through < target).sum(axis=0), np.arange(exposure.shape[0])[:, None]
    needed = draws.exposures(rng, exposure.size).reshape(exposure.shape) + exposure * (modules < first)
    return np.asarray(np.where(modules == first, np.clip(target - (through - exposure), 0, exposure), needed))


class Excursions:
    """Follows particles to the end of their excursions, and collects weighted failures."""

    def __init__(self, system: System, horizon: float, usual: int, rng: np.random.Generator) -> None:
        self.system, self.horizon, self.usual, self.rng = system, horizon, usual, rng
        self.failures: list[tuple[perdure.IntArray, perdure.Array, perdure.Array]] = []
        """History, time and weight."""
        self.steps = 0.0
        self._scored = 0.0

    def follow(self, erring: Particles, population: int, most_steps: float, overhead: float) -> bool:
        """Start from errors that are about to happen. False if `most_steps` were not enough.

        Each generation counts as one step a particle, and `overhead` more.
        """
        self._learn_outages(erring.origin)
        particles = self._start_outages(self._cover(erring))
        while particles.now.size:
            self.steps += particles.now.size + overhead
            if self.steps > most_steps:
                return False
            particles = self._step(particles, population)
        return True

    def _step(self, particles: Particles, population: int) -> Particles:
        window = self._window(particles)
        total = window.exposure.sum(axis=0)
        promise = particles.weight * self._guess(particles, window.end, total)
        expected = np.maximum(promise / max(promise.sum() + self._scored, 1e-300) * population, _LEAST_SURVIVAL)
        copies = (expected + self.rng.random(expected.size)).astype(np.int64)
        weight = particles.weight / expected

        calm = np.flatnonzero((copies > 0) & ~window.closed & (total < CERTAIN))
        recovered = particles.take(calm, (particles.weight / np.minimum(expected, 1) * np.exp(-total))[calm])
        recovered.now[:], recovered.erring[:] = window.end[calm], 0

        struck = np.repeat(np.arange(copies.size), copies * (total > 0))
        erring = particles.take(struck, (weight * -np.expm1(-total))[struck])
        erring.now[:], erring.erring[:] = self._force_error(window, struck, erring.now)
        return self._start_outages(self._cover(erring)) + self._still_troubled(recovered)

    def _window(self, particles: Particles) -> Window:
        system, now, good_from, faulty = self.system, particles.now, particles.good_from, particles.faulty
        last = self.horizon - particles.origin
        recovery = np.where(faulty, good_from, np.inf).min(axis=0)
        end = np.maximum(np.minimum(recovery, last), now)
        on_clock = draws.errors_on_clock(system)
        born = np.broadcast_to(-particles.origin, good_from.shape) if on_clock else np.where(faulty, now, good_from)
        age, span = now - born, np.broadcast_to(end - now, good_from.shape)
        # Only for families with jumps does it matter whether an instant itself has been survived.
        survived = np.arange(system.n)[:, None] < particles.erring
        if on_clock:
            survived |= (good_from == now) & (age > 0)
        accrued = self._accrued(age, survived)
        with np.errstate(invalid="ignore"):
            exposure = self._accrued(end - born, recovery > last) - accrued
        exposure = np.where(faulty, 0.0, np.where(exposure < CERTAIN, np.maximum(exposure, 0), CERTAIN))
        flat = (span < NARROW * age) & ~faulty
        if flat.any():
            steady = draws.hazard_rate(system.errors, age[flat] + span[flat] / 2) * span[flat]
            smooth = np.abs(steady - exposure[flat]) <= 1e-11 * accrued[flat] + 1e-4 * steady
            flat[flat] = smooth
            exposure[flat] = steady[smooth]
        return Window(end, recovery > last, born, accrued, exposure, flat)

    def _accrued(self, age: perdure.Array, inclusive: NDArray[np.bool_]) -> perdure.Array:
        errors = self.system.errors
        accrued = draws.known(errors.cumulative_hazard(np.where(inclusive, age, age * _JUST_BEFORE).ravel()), errors)
        return np.where(inclusive | (age > 0), accrued.reshape(age.shape), 0.0)

    def _force_error(
        self, window: Window, chosen: perdure.IntArray, now: perdure.Array
    ) -> tuple[perdure.Array, perdure.IntArray]:
        """The time and module of the first error, given that one falls in the window."""
        exposure = window.exposure.take(chosen, axis=1)
        needed = first_errors(exposure, self.rng)
        module, lane = np.nonzero((needed <= exposure) & (exposure > 0))
        place, needed = (module, chosen[lane]), needed[module, lane]
        start, end = now[lane], window.end[place[1]]
        found = start + (end - start) * (needed / window.exposure[place])
        curved = np.flatnonzero(~window.flat[place])
        place = place[0][curved], place[1][curved]
        found[curved] = window.born[place] + draws.time_at(self.system.errors, window.accrued[place] + needed[curved])
        # Rounding must not put the error on a recovery that ends the window.
        latest = np.where(window.closed[chosen[lane]], end, np.maximum(end * _JUST_BEFORE, start))
        times = np.full(exposure.shape, np.inf)
        times[module, lane] = np.clip(found, start, latest)
        return times.min(axis=0), times.argmin(axis=0)

    def _cover(self, erring: Particles) -> Particles:
        """Score the errors that fail the system, and return the rest."""
        system = self.system
        faulty = erring.faulty.sum(axis=0)
        fatal = faulty >= system.n - system.k
        lost = np.where(fatal, 1.0, 0.0 if system.hot_spare else 1 - system.coverage) * erring.weight
        if (failed := np.flatnonzero(lost)).size:
            self.failures.append((erring.history[failed], (erring.origin + erring.now)[failed], lost[failed]))
            self._scored += float(lost.sum())
        left = erring.weight * (1.0 if system.hot_spare else system.coverage)
        kept = np.flatnonzero(~fatal & (left > 0))
        return erring.take(kept, left[kept])

    def _start_outages(self, erring: Particles) -> Particles:
        dragged = None
        if self.system.hot_spare and self.system.coverage < 1 and not self.steps:
            spare = self.system.n - 1 - erring.good_from[::-1].argmax(axis=0)
            core = np.flatnonzero(spare != erring.erring)
            dragged = erring.take(core, erring.weight[core] * (1 - self.system.coverage))
            erring.weight[core] *= self.system.coverage
            self._take_down(dragged, dragged.erring)
            self._take_down(dragged, spare[core])
        self._take_down(erring, erring.erring)
        return self._still_troubled(erring if dragged is None else erring + dragged)

    def _take_down(self, particles: Particles, modules: perdure.IntArray) -> None:
        lengths, ratios = draws.stretched_outages(self.system, self.rng, particles.origin + particles.now)
        particles.good_from[modules, np.arange(modules.size)] = particles.now + lengths
        particles.weight[:] *= ratios

    def _still_troubled(self, particles: Particles) -> Particles:
        return particles.take(np.flatnonzero((particles.faulty.sum(axis=0) > self.usual) & (particles.weight > 0)))

    def _learn_outages(self, starts: perdure.Array) -> None:
        """Tabulate the mean part of an outage that falls within a span."""
        lengths, ratios = draws.stretched_outages(self.system, self.rng, self.rng.choice(starts, 256))
        order = np.argsort(lengths)
        self._spans = np.append(0.0, np.minimum(lengths[order], self.horizon))
        lasting = np.cumsum(ratios[order][::-1])[::-1] / ratios.sum()
        self._overlaps = np.append(0.0, np.cumsum(np.diff(self._spans) * lasting))

    def _guess(self, particles: Particles, end: perdure.Array, exposure: perdure.Array) -> perdure.Array:
        """To first order, the chance of enough further errors before the first, second, … recovery."""
        system, faulty = self.system, particles.faulty
        count = faulty.sum(axis=0)
        left = np.minimum(np.where(faulty, particles.good_from, np.inf), self.horizon - particles.origin)
        left = np.sort(left - particles.now, axis=0)[: count.max()]
        guess = np.zeros(count.size)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            rate = exposure / (end - particles.now)
            for recovered, span in enumerate(left):
                others = system.n - system.k - count + recovered
                load = np.where(span > 0, rate * np.interp(span, self._spans, self._overlaps), exposure)
                errors = np.where(span > 0, rate * span, exposure)
                route = errors * np.exp(special.xlogy(others, load) - special.gammaln(others + 1))
                guess += np.where(recovered < count, route, 0.0)
        if not system.hot_spare:
            guess += (1 - system.coverage) * exposure
        return np.where(guess < 1, guess, 1.0)
