"""Sums the bands of the rare-event method into one curve, and works out where more histories help most."""

import math

import numpy as np

import perdure
from perdure_plugins.models.redundancy.sampled import bands
from perdure_plugins.models.redundancy.sampled.bands import Band, Scores
from perdure_plugins.models.redundancy.sampled.estimates import UNSTEADY, Curve

_FEWEST_PARTICLES, _FEWEST_HISTORIES = 2048, 64
# The histories that a band gets whatever the budget.
LAST_RESORT = 16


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

    def split(self, histories: int) -> perdure.Array:
        """Share a fixed number among the bands."""
        needs = self.needs(1.0) + 1e-9
        fewest = np.minimum(self.fewest, max(histories // needs.size, LAST_RESORT))
        spare = max(histories - fewest.sum(), 0)
        return np.asarray(fewest + np.diff(np.round(np.cumsum(needs) / needs.sum() * spare), prepend=0))

    def shortfall(self, precision: float) -> perdure.Array:
        """The histories that each band still lacks."""
        wanted = np.maximum(self.needs(precision), self.fewest)
        if self.done.any() and self.unsteady().size:
            wanted = np.maximum(wanted, 2 * self.done)
        # One outlier in a small sample must not claim the whole budget.
        most = 1000 * np.maximum(self.done, self.fewest)
        return np.asarray(np.ceil(np.maximum(np.minimum(wanted, most) - self.done, 0)))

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
