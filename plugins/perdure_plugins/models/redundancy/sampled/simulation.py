"""Plain simulation: how many histories to run, how far to follow them, and what their counts say."""

import math

import numpy as np

import perdure
from perdure_plugins.models.redundancy.sampled import limits
from perdure_plugins.models.redundancy.sampled.counting import Bins, Order, Tally, count
from perdure_plugins.models.redundancy.sampled.estimates import Curve, Estimate, Mean
from perdure_plugins.models.redundancy.sampled.inputs import SamplingInputs
from perdure_plugins.models.redundancy.sampled.survey import Survey

DEFAULT_HISTORIES = 1_000_000
FEWEST_HISTORIES = 100
_FIRST_ROUND = 100_000
# Events that may go on following histories to failure, unasked and when `levels` ask for it.
_FOLLOW_WORK, _LEVELS_WORK = 3e8, 1e9


class Simulation:
    """Histories taken to `horizon`, of which as many as `follow_work` pays for are followed to failure."""

    def __init__(
        self,
        survey: Survey,
        inputs: SamplingInputs,
        horizon: float,
        budget: float,
        context: perdure.Context,
        also: float = 0.0,
    ) -> None:
        self.survey, self.inputs, self.horizon, self.budget, self.context = survey, inputs, horizon, budget, context
        self.bins = survey.bins(np.append(inputs.times, [horizon, also]))
        self.stopped = self.followed = Tally.empty(self.bins)

    @property
    def histories(self) -> int:
        return self.stopped.histories + self.followed.histories

    @property
    def work(self) -> float:
        return self.stopped.work + self.followed.work

    def affordable(self) -> int:
        return self.survey.affordable(self.horizon, self.budget - self.work)

    def extend(self, histories: int, follow_work: float, levels: tuple[float, ...] = ()) -> None:
        survey, left = self.survey, self.budget - self.work
        each = survey.work_by(self.horizon)
        follow_work = min(follow_work - self.followed.work, left)
        if (followed := min(histories, survey.affordable(math.inf, follow_work))) < histories:
            follow_work = min(follow_work, left - 1.3 * each * histories)
            followed = min(histories, survey.affordable(math.inf, follow_work))
        if followed < min(histories, FEWEST_HISTORIES) or (limits.mean_is_infinite(survey.system) and not levels):
            followed = 0
        if levels and not self.followed.histories:
            # Even if their ends are out of reach, enough histories may get as far as the levels.
            followed = max(followed, min(histories, math.ceil(1000 / (1 - min(levels))), int(follow_work / each)))
        most = max(left / histories, 2 * each)
        if followed > 0:
            allowed = min(3 * follow_work if math.isfinite(survey.life_errors) else follow_work, left) / followed
            order = Order(followed, self.horizon, min(survey.work_by(math.inf), allowed), most, allowed)
            self.followed += count(survey.system, self.bins, order, self.inputs.bit_generator, self.context)
        order = Order(histories - max(followed, 0), self.horizon, each, most)
        self.stopped += count(survey.system, self.bins, order, self.inputs.bit_generator, self.context)

    def curve(self, after: float = -1.0) -> Curve:
        """The unreliability of a system that has survived to `after`, which must be a knot."""
        both = self.stopped + self.followed
        curve = _counted(self.bins, both, after, min(self.horizon, both.reach))
        if self.followed.histories and both.reach >= self.horizon:
            reach = self.followed.reach
            if not self.stopped.histories:
                return _counted(self.bins, self.followed, after, reach)
            later = _counted(self.bins, self.followed, max(self.horizon, after), reach)
            return curve.then(later) if curve.times.size else later
        return curve

    def mttf(self) -> Mean | None:
        tally, size = self.followed, self.followed.histories
        if not size or math.isfinite(tally.reach):
            return None
        if tally.counts.sum() < size:
            return Mean(math.inf, 0.0, 0.0)
        if not np.isfinite(tally.sums).all():
            return None
        m1, m2, m3, m4 = (float(total) / size for total in tally.sums)
        variance = m2 - m1**2
        if variance <= 1e-12 * m2:  # rounding: every lifetime is the same
            return Mean(m1 * self.bins.unit, 0.0, 0.0)
        fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        unsteadiness = (fourth / variance / variance - 1) / size if variance > 1e-6 * m2 else 0.0
        return Mean(m1 * self.bins.unit, math.sqrt(variance / (size - 1)) * self.bins.unit, unsteadiness)


def _counted(bins: Bins, tally: Tally, after: float, reach: float) -> Curve:
    start, stop = np.searchsorted(bins.knots, [after, reach], side="right")
    trials = tally.histories - int(tally.counts[:start].sum())
    if not trials:
        stop = start
    failing = np.cumsum(tally.counts[start:stop]) / max(trials, 1)
    error = np.sqrt(failing * (1 - failing) / max(trials, 1))
    return Curve(bins.knots[start:stop], failing, error, np.full(failing.size, float(trials)))


def simulate(
    survey: Survey, inputs: SamplingInputs, precision: float | None, follow: bool, context: perdure.Context
) -> Estimate:
    """Run `inputs.histories`, or as many as `precision` takes."""
    budget = limits.budget(inputs)
    times = np.unique(inputs.times)
    horizon = survey.last_affordable(times, FEWEST_HISTORIES, budget)
    simulation = Simulation(survey, inputs, horizon, budget, context)
    targets = times[limits.failure_bound(survey.system, times) > 0]
    wanted = (inputs.histories or DEFAULT_HISTORIES) if precision is None else _FIRST_ROUND
    if precision is not None:
        wanted = max(min(wanted, simulation.affordable() // 8), FEWEST_HISTORIES)
    ran_out = False
    while wanted and not ran_out:
        more = min(wanted, simulation.affordable())
        ran_out = more < wanted
        if more < FEWEST_HISTORIES:
            break
        asked = 3 * survey.work_by(horizon) * (simulation.histories + more)
        follow_work = inputs.budget or max(asked, _LEVELS_WORK if inputs.levels else _FOLLOW_WORK)
        simulation.extend(more, follow_work if follow or inputs.levels else 0.0, inputs.levels)
        wanted = 0
        if precision is not None and (excess := simulation.curve().worst_error(targets, inputs.levels) / precision) > 1:
            wanted = max(math.ceil(simulation.histories * (min(1.1 * excess**2, 16) - 1)), FEWEST_HISTORIES)
    curve, followed = simulation.curve(), simulation.followed
    if precision is not None:
        ran_out = curve.worst_error(targets, inputs.levels) > precision
    return Estimate(
        curve,
        simulation.mttf(),
        simulation.histories,
        followed.histories if math.isinf(followed.reach) else 0,
        simulation.work,
        ran_out or curve.times.max(initial=-1) < times[-1],
    )
