"""The rare-event method: shares histories among bands of time until the answer is precise enough."""

import math

import numpy as np

import perdure
from perdure_plugins.models.redundancy.sampled import bands, limits
from perdure_plugins.models.redundancy.sampled.answer import UNSTEADY, name_times
from perdure_plugins.models.redundancy.sampled.bands import Band, Scores
from perdure_plugins.models.redundancy.sampled.estimates import Curve, Estimate
from perdure_plugins.models.redundancy.sampled.inputs import SamplingInputs
from perdure_plugins.models.redundancy.sampled.ladder import Ladder
from perdure_plugins.models.redundancy.sampled.simulation import Simulation
from perdure_plugins.models.redundancy.sampled.survey import Survey

# Above this unreliability plain simulation does as well, and it cannot stray above 1.
_COMMON = 0.1
# Aiming a little finer than asked makes a second round, and the slight bias of stopping on the data, rare.
_MARGIN = 0.85
_MOST_ROUNDS = 12
_FEWEST_PARTICLES, _FEWEST_HISTORIES = 2048, 64
# For an `mttf` that nobody asked for.
_MTTF_WORK, _MTTF_HISTORIES = 5e7, 100_000


class Sampler:
    """The scores so far of every band, in the order of time."""

    def __init__(self, rungs: list[tuple[Band, Scores]], times: perdure.Array, levels: perdure.Array) -> None:
        self.bands = [band for band, _ in rungs]
        self.scores = [trial for _, trial in rungs]
        """Until the first round, the trials'."""
        self.times, self.levels = times, levels
        self.done = np.zeros(len(rungs))
        self.work = 0.0
        self.costs = np.array([band.work for band in self.bands])
        particles = np.array([band.course.excursions for band in self.bands])
        self.fewest = np.maximum(np.ceil(_FEWEST_PARTICLES / particles), _FEWEST_HISTORIES)

    def extend(self, sizes: perdure.Array, bit_generator: str, context: perdure.Context) -> None:
        found = bands.run(self.bands, [int(size) for size in sizes], bit_generator, context)
        for position, scores in sorted(found.items()):
            self.scores[position] = self.scores[position] + scores if self.done[position] else scores
            self.done[position] += scores.histories
            self.work += scores.work

    def curve(self) -> Curve:
        failing, error, before, spread = [np.zeros(0)], [np.zeros(0)], 0.0, 0.0
        for band, scores in zip(self.bands, self.scores, strict=True):
            if not scores.complete:
                break
            failing.append(before + band.unit * scores.mean)
            error.append(np.hypot(spread, band.unit * np.sqrt(scores.variance / scores.histories)))
            before, spread = failing[-1][-1], error[-1][-1]
        times = np.concatenate([band.knots for band in self.bands])[: sum(map(len, failing))]
        return Curve(times, np.minimum(np.concatenate(failing), 1), np.concatenate(error), np.full(times.size, np.nan))

    def _targets(self, curve: Curve) -> list[tuple[int, int, float]]:
        """The band, knot and unreliability of each answer."""
        at = np.append(np.searchsorted(curve.times, self.times), np.searchsorted(curve.unreliability, self.levels))
        at = np.unique(at[at < curve.times.size])
        firsts = np.cumsum([0] + [band.knots.size for band in self.bands])
        positions = np.searchsorted(firsts, at, side="right") - 1
        found = zip(positions, at - firsts[positions], curve.unreliability[at], strict=True)
        return [(int(position), int(knot), float(failing)) for position, knot, failing in found if failing > 0]

    def needs(self, precision: float) -> perdure.Array:
        """Histories in each band: for each answer the cheapest split that meets `precision`, and of those the most."""
        deviations = [
            band.unit * np.sqrt(scores.variance) for band, scores in zip(self.bands, self.scores, strict=True)
        ]
        whole, needs = np.array([deviation[-1] for deviation in deviations]), np.zeros(len(self.bands))
        for position, knot, failing in self._targets(self.curve()):
            relative = np.append(whole[:position], deviations[position][knot]) / failing
            roots = np.sqrt(self.costs[: position + 1])
            wanted = relative / roots * (relative @ roots) / precision**2
            needs[: position + 1] = np.maximum(needs[: position + 1], wanted)
        return needs

    def unsteady(self) -> perdure.Array:
        """The times of the answers whose standard error rests on a few histories."""
        doubted = []
        errors = np.array(
            [
                band.unit * math.sqrt(scores.variance[-1] / scores.histories)
                for band, scores in zip(self.bands, self.scores, strict=True)
            ]
        )
        own = np.array([_unsteadiness(scores) for scores in self.scores])
        for position, knot, failing in self._targets(self.curve()):
            variances = (errors[: position + 1] / failing) ** 2
            if variances**2 @ own[: position + 1] > UNSTEADY * variances.sum() ** 2:
                doubted.append(self.bands[position].knots[knot])
        return np.array(doubted)


def _unsteadiness(scores: Scores) -> float:
    spread = float(scores.variance[-1]) * (scores.histories - 1)
    return scores.fourth / spread / spread - 1 / scores.histories if spread > 1e-150 else 0.0


def estimate(
    survey: Survey, inputs: SamplingInputs, precision: float | None, follow: bool, context: perdure.Context
) -> Estimate:
    """Run `inputs.histories` in all, or as many as `precision` takes."""
    budget, times, levels = limits.budget(inputs), np.unique(inputs.times), np.sort(1 - np.array(inputs.levels))
    common = survey.time_of(_COMMON)
    spliced = times[-1] > common or (math.isfinite(common) and (levels > _COMMON / 2).any())
    rare_times, rare_levels = (
        (np.append(times[times < common], common), levels[levels < 2 * _COMMON]) if spliced else (times, levels)
    )

    ladder = Ladder(survey, budget, context.rng(inputs.bit_generator))
    top = ladder.last(rare_times)
    if not spliced:
        top = ladder.climb(top, levels, math.inf)
    rare_times = rare_times[limits.failure_bound(survey.system, rare_times) > 0]
    sampler = Sampler(ladder.descend(top, rare_times, rare_levels), rare_times, rare_levels)
    ran_out = _sample(sampler, inputs, precision, budget * (0.7 if spliced else 1) - ladder.work, context)
    if (doubted := sampler.unsteady()).size:
        context.warn(
            f"a few heavily weighted histories dominate the rare-event estimate at {name_times(doubted, context)}, "
            "so its standard error cannot be trusted and the unreliability may be higher; raise histories or budget"
        )

    curve, left = sampler.curve(), budget - ladder.work - sampler.work
    if spliced := spliced and curve.times.max(initial=-1) == common:
        plain = _common_failures(survey, inputs, precision, common, left, context)
        curve = curve.then(plain.curve(after=common))
    else:
        plain = Simulation(survey, inputs, 0.0, min(left, 3 * _MTTF_WORK), context)
        lives = min(survey.affordable(math.inf, min(left, _MTTF_WORK)), _MTTF_HISTORIES)
        if follow and lives >= 1000:
            plain.extend(lives, _MTTF_WORK)
    if precision is not None:
        ran_out = ran_out or curve.worst_error(times[times > common], ()) > precision
    return Estimate(
        curve,
        plain.mttf(),
        int(sampler.done.sum()) + (plain.histories if spliced else 0),
        plain.followed.histories if math.isinf(plain.followed.reach) else 0,
        ladder.work + sampler.work + plain.work,
        ran_out or curve.times.max(initial=-1) < times[-1],
    )


def _sample(
    sampler: Sampler, inputs: SamplingInputs, precision: float | None, budget: float, context: perdure.Context
) -> bool:
    """Run rounds of histories. True if the budget did not pay for all that were wanted."""
    for _ in range(_MOST_ROUNDS):
        if precision is None:
            assert inputs.histories is not None
            needs = sampler.needs(1.0) + 1e-9
            fewest = np.minimum(sampler.fewest, max(inputs.histories // needs.size, 16))
            spare = max(inputs.histories - fewest.sum(), 0)
            sizes = fewest + np.diff(np.round(np.cumsum(needs) / needs.sum() * spare), prepend=0)
        else:
            wanted = np.maximum(sampler.needs(_MARGIN * precision), sampler.fewest)
            if sampler.done.any() and sampler.unsteady().size:
                wanted = np.maximum(wanted, 2 * sampler.done)
            # One outlier in a small sample must not claim the whole budget.
            most = 1000 * np.maximum(sampler.done, sampler.fewest)
            sizes = np.ceil(np.maximum(np.minimum(wanted, most) - sampler.done, 0))
        cost, left = float(sizes @ sampler.costs), budget - sampler.work
        if ran_out := cost > left:
            sizes = np.floor(sizes * max(left, 0) / cost)
        sizes = np.where(sampler.done > 0, np.where(sizes < 2, 0, sizes), np.maximum(sizes, 16))
        if sizes.any():
            sampler.extend(sizes, inputs.bit_generator, context)
        if precision is None:
            return ran_out
        curve = sampler.curve()
        seen = sampler.times[np.isin(sampler.times, curve.times[curve.unreliability > 0])]
        precise = curve.worst_error(seen, tuple(1 - sampler.levels)) <= precision
        if ran_out or not sizes.any() or (precise and not sampler.unsteady().size):
            break
    return not precise


def _common_failures(
    survey: Survey,
    inputs: SamplingInputs,
    precision: float | None,
    start: float,
    budget: float,
    context: perdure.Context,
) -> Simulation:
    """Plain histories for the part of the curve after `start`."""
    times = np.unique(np.append(inputs.times, start))
    budget = max(budget, 0.3 * limits.budget(inputs))
    horizon = max(survey.last_affordable(times, 100, budget), start)
    plain = Simulation(survey, inputs, horizon, budget, context, also=start)
    wanted = inputs.histories if precision is None else math.ceil(max(1 / (_COMMON * precision**2), 10_000))
    plain.extend(max(min(wanted or 0, plain.affordable()), 100), budget / 2, inputs.levels)
    return plain
