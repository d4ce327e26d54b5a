"""Plain simulation: how many histories to run, how far to follow them, and what their counts say."""

import math

import numpy as np

import perdure
from perdure_plugins.models.redundancy.sampled.counting import Bins, Order, Tally, count
from perdure_plugins.models.redundancy.sampled.estimates import Curve, Estimate, Mean
from perdure_plugins.models.redundancy.sampled.goal import Goal
from perdure_plugins.models.redundancy.sampled.histories import FOREVER
from perdure_plugins.models.redundancy.sampled.survey import Survey

FEWEST_HISTORIES = 100
_FIRST_ROUND = 100_000


class Simulation:
    """Histories taken through the goal's times, of which as many as it pays for are followed to failure."""

    def __init__(self, survey: Survey, goal: Goal, expected: int, context: perdure.Context) -> None:
        """About `expected` histories will be asked for."""
        self.survey, self.goal, self.context = survey, goal, context
        self.horizon = survey.last_affordable(goal.times, FEWEST_HISTORIES, goal.budget)
        self.far_level = 0.0
        """The highest of the levels that may lie beyond the horizon."""
        for level in goal.levels:
            passed = survey.time_past(level)
            if passed <= self.horizon or survey.affordable(passed, min(goal.levels_work, goal.budget)) >= expected:
                self.horizon = max(self.horizon, passed)
            else:
                self.far_level = level
        self.horizon = min(self.horizon, FOREVER)
        self.bins = survey.bins(np.append(goal.times, self.horizon))
        self.stopped = self.followed = Tally.empty(self.bins)

    @property
    def histories(self) -> int:
        return self.stopped.histories + self.followed.histories

    @property
    def ended(self) -> int:
        """How many were followed all the way."""
        return self.followed.histories if math.isinf(self.followed.reach) else 0

    @property
    def work(self) -> float:
        return self.stopped.work + self.followed.work

    def affordable(self) -> int:
        return self.survey.affordable(self.horizon, self.goal.budget - self.work)

    def extend(self, histories: int) -> None:
        survey, goal = self.survey, self.goal
        each, left = survey.work_by(self.horizon), goal.budget - self.work
        most = max(left / histories, 2 * each)
        followed, allowed = self._follow(histories, each, left)
        order = Order(followed, self.horizon, min(survey.work_by(math.inf), max(allowed, each)), most, allowed)
        self.followed += count(survey.system, self.bins, order, goal.bit_generator, self.context)
        order = Order(histories - followed, self.horizon, each, most)
        self.stopped += count(survey.system, self.bins, order, goal.bit_generator, self.context)

    def _follow(self, histories: int, each: float, left: float) -> tuple[int, float]:
        """How many of `histories` to follow past the horizon, and the work allowed for one."""
        survey, goal = self.survey, self.goal
        if self.horizon == FOREVER:
            return histories, left / histories
        work = max(goal.mttf_work, goal.levels_work if self.far_level else 0.0)
        if not work:
            return 0, 0.0
        work = min(max(work, 3 * each * (self.histories + histories)) - self.followed.work, left)
        if survey.affordable(math.inf, work) < histories:
            work = min(work, left - 1.3 * each * histories)
        followed = min(histories, survey.affordable(math.inf, work))
        # Even if their ends are out of reach, enough histories may get as far as the level.
        wanted = min(histories, math.ceil(1000 / self.far_level), int(work / each)) if self.far_level else 0
        if not self.followed.histories and followed < wanted and wanted >= min(histories, FEWEST_HISTORIES):
            return wanted, work / wanted
        if followed < min(histories, FEWEST_HISTORIES):
            return 0, 0.0
        return followed, min(work * (2 if math.isinf(survey.reach) or survey.system.renewal else 1), left) / followed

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


def simulate(survey: Survey, goal: Goal, context: perdure.Context) -> Estimate:
    """Run the goal's histories, or as many as its precision takes."""
    precision = goal.precision
    wanted = goal.histories if precision is None else min(goal.histories, _FIRST_ROUND)
    simulation = Simulation(survey, goal, wanted, context)
    if precision is not None:
        wanted = max(min(wanted, simulation.affordable() // 8), FEWEST_HISTORIES)
    short = False
    while wanted and not short:
        more = min(wanted, simulation.affordable(), goal.histories - simulation.histories)
        short = more < wanted
        if more < FEWEST_HISTORIES:
            break
        simulation.extend(more)
        wanted = 0
        if precision is not None:
            excess = simulation.curve().worst_error(goal.targets, goal.levels) / precision
            if excess > 1:
                wanted = max(math.ceil(simulation.histories * (min(1.1 * excess * excess, 16) - 1)), FEWEST_HISTORIES)
    return Estimate(
        simulation.curve(), simulation.mttf(), simulation.histories, simulation.ended, simulation.work, short
    )
