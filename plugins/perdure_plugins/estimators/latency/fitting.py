"""Fitting a family to a latency curve, by least squares or by binomial likelihood.

Every family is searched by its centre and spread (of ln t; of t for the normal), in steps measured
in the current spread. The search therefore does not depend on the unit of time.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

import perdure
from perdure_plugins.families import Exponential, Gamma, Lognormal, Normal, Weibull

Family = Literal["exponential", "weibull", "gamma", "lognormal", "normal"]
_Point = tuple[float, float]

_CLASSES: dict[Family, type[perdure.Distribution]] = {
    "exponential": Exponential,
    "weibull": Weibull,
    "gamma": Gamma,
    "lognormal": Lognormal,
    "normal": Normal,
}
_STARTS = 4
_DIFFERENCE_STEP = 1e-4


def _parameters(family: Family, centre: float, spread: float) -> dict[str, float]:
    if family == "exponential":
        return {"rate": math.exp(-centre)}
    if family == "weibull":
        return {"shape": 1 / spread, "scale": math.exp(centre)}
    if family == "gamma":
        shape = 1 / spread + 1 / spread**2  # ln t then has about this spread, whether it is large or small
        return {"shape": shape, "scale": math.exp(centre) / (1 + shape)}
    return {"mu": centre, "sigma": spread} if family == "lognormal" else {"mean": centre, "sd": spread}


def _transform(parameter: str) -> Literal["identity", "log"]:
    return "identity" if parameter in ("mu", "mean") else "log"


@dataclass(frozen=True)
class SquaredError:
    """Equation 16 of Ellis and Butler: unweighted, from the isotonic estimate."""

    fractions: perdure.Array

    def __call__(self, hazard: perdure.Array) -> perdure.Array:
        return (self.fractions + np.expm1(-hazard)) ** 2

    def best_constant(self) -> float:
        return float(self.fractions.mean())


@dataclass(frozen=True)
class HalfDeviance:
    """The binomial log-likelihood of the raw counts, measured down from that of a perfect fit."""

    fractions: perdure.Array
    injections: perdure.IntArray

    def __call__(self, hazard: perdure.Array) -> perdure.Array:
        from scipy import special

        missed = 1 - self.fractions
        misses = special.xlogy(missed, missed) + missed * np.where(missed > 0, hazard, 0)
        return np.asarray(self.injections * (special.rel_entr(self.fractions, -np.expm1(-hazard)) + misses))

    def best_constant(self) -> float:
        return float(np.average(self.fractions, weights=self.injections))


Loss = SquaredError | HalfDeviance


@dataclass(frozen=True)
class _Search:
    family: Family
    durations: perdure.Array
    loss: Loss

    @property
    def dimensions(self) -> int:
        return 1 if self.family == "exponential" else 2

    def _member(self, point: _Point) -> perdure.Distribution:
        parameters: dict[str, Any] = _parameters(self.family, *point)
        return _CLASSES[self.family].model_construct(**parameters)

    def _hazards(self, point: _Point) -> perdure.Array:
        try:
            return self._member(point).cumulative_hazard(self.durations)
        except (OverflowError, ZeroDivisionError):
            return np.full(self.durations.size, np.nan)

    def value(self, point: _Point) -> float:
        total = float(self.loss(self._hazards(point)).sum())
        return total if math.isfinite(total) else math.inf

    def starts(self) -> list[_Point]:
        """The lowest dips on a grid, since least squares can have several minima."""
        places = self.durations if self.family == "normal" else np.log(self.durations)
        centres = np.quantile(places, np.linspace(0, 1, 41)).tolist()
        spreads = [1.0] if self.dimensions == 1 else np.geomspace(np.diff(places).min() / 2, 64 * np.ptp(places), 20)
        dips, profile = [], []
        for spread in map(float, spreads):
            row = sorted({centres[0] - 2 * spread, *centres, centres[-1] + 2 * spread, *self._through(places, spread)})
            tried = [(self.value((centre, spread)), (centre, spread)) for centre in row]
            dips += _dips(tried)
            profile.append(min(tried))
        # The lowest dips can all lie in one valley, so each valley across the spreads gets a start too.
        chosen = dict.fromkeys(point for found in (dips, _dips(profile)) for _, point in sorted(found)[:_STARTS])
        return [*chosen, *self._through_pairs(places)]

    def _through(self, places: perdure.Array, spread: float) -> list[float]:
        """The centres at which a curve of this spread meets one of the points, or their mean at their middle."""
        some = slice(None, None, 1 + places.size // 12)
        fractions = np.append(self.loss.fractions[some], self.loss.best_constant())
        times = self._member((0.0, spread)).inverse_cumulative_hazard(-np.log1p(-fractions))
        centres = np.append(places[some], places.mean()) - (times if self.family == "normal" else np.log(times))
        return list(map(float, centres[np.isfinite(centres)]))

    def _through_pairs(self, places: perdure.Array) -> list[_Point]:
        """The best curves through two of the points, for minima in valleys too narrow for the grid."""
        from scipy import special

        fractions = self.loss.fractions
        scores = np.log(-np.log1p(-fractions)) if self.family == "weibull" else special.ndtri(fractions)
        inner = np.flatnonzero(np.isfinite(scores))
        points = []
        for first, second in itertools.combinations(inner[:: 1 + inner.size // 12], 2):
            if self.dimensions == 2 and scores[second] > scores[first]:
                spread = float((places[second] - places[first]) / (scores[second] - scores[first]))
                points.append((float(places[first] - spread * scores[first]), spread))
        return sorted(points, key=self.value)[: _STARTS // 2]

    def descend(self, point: _Point, size: float, tolerance: float) -> _Point:
        """The downhill simplex, as in the paper."""
        from scipy import optimize

        origin = np.zeros(self.dimensions)
        simplex = np.vstack([origin, size * np.eye(self.dimensions)])
        options: Any = {"initial_simplex": simplex, "xatol": tolerance, "fatol": math.inf, "maxfev": 1500}
        return _moved(point, optimize.minimize(self.near(point), origin, method="Nelder-Mead", options=options).x)

    def near(self, point: _Point) -> Callable[[perdure.Array], float]:
        return lambda step: self.value(_moved(point, step))

    def step_left(self, point: _Point) -> perdure.Array:
        """Gauss and Newton's, for least squares. It sees along a valley that is too narrow for second differences."""

        def errors(step: perdure.Array) -> perdure.Array:
            return self.loss.fractions + np.expm1(-self._hazards(_moved(point, step)))

        origin = np.zeros(self.dimensions)
        if not np.isfinite(slopes := _slopes(errors, origin)).all():
            return origin + np.inf
        step, _, rank, _ = np.linalg.lstsq(slopes.T, -errors(origin))
        return np.asarray(step) if rank == self.dimensions else origin + np.inf

    def best_limit(self) -> float:
        """The least loss of the curves that the family approaches but never reaches."""
        at_zero, at_one = (self.loss(np.full(self.durations.size, hazard)) for hazard in (0.0, np.inf))
        if self.dimensions == 1:
            return float(min(at_zero.sum(), at_one.sum()))
        # A jump from 0 to 1 can take any value at the duration where it jumps.
        jumps = np.append(0, np.cumsum(at_zero[:-1])) + np.append(np.cumsum(at_one[:0:-1])[::-1], 0)
        flat = self.loss(np.full(self.durations.size, -np.log1p(-self.loss.best_constant())))
        return float(min(jumps.min(), flat.sum()))


def _dips(tried: list[tuple[float, _Point]]) -> list[tuple[float, _Point]]:
    """Those whose value is below their neighbours'."""
    values = np.array([math.inf, *(value for value, _ in tried), math.inf])
    return [tried[index] for index in np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]))]


def _moved(point: _Point, step: perdure.Array) -> _Point:
    return point[0] + point[1] * float(step[0]), point[1] * float(np.exp(step[1:].sum()))


def _slopes(function: Callable[[perdure.Array], Any], at: perdure.Array) -> perdure.Array:
    steps = _DIFFERENCE_STEP * np.eye(at.size)
    return np.array([np.subtract(function(at + step), function(at - step)) / (2 * _DIFFERENCE_STEP) for step in steps])


def fit_curve(family: Family, durations: perdure.Array, loss: Loss) -> perdure.Distribution:
    """The distribution of least `loss`; under `HalfDeviance`, with its uncertainty.

    `durations` ascend, and are above 0 unless the family is normal. Raises `StepError` if there is no minimum.
    """
    search = _Search(family, durations, loss)
    if durations.size < search.dimensions:
        raise perdure.StepError(f"the {family} family needs {search.dimensions} or more durations above 0")
    origin = np.zeros(search.dimensions)
    with np.errstate(all="ignore"):  # the search tries distributions far out of range
        limit = search.best_limit()
        found = [search.descend(start, 0.3, 1e-4) for start in search.starts()] if limit > 0 else []
        best = min(found, key=search.value, default=None)
        if best is not None:
            best = search.descend(search.descend(best, 0.01, 1e-9), 0.001, 1e-9)  # twice, as a simplex can stall
        if best is None or search.value(best) >= limit * (1 - 1e-9) - 1e-30:
            raise perdure.StepError(
                f"no best {family} fit exists, because a flat curve or a single jump explains the data as well. "
                "Inject at more durations, where some faults are detected and some are not"
            )
        objective = search.near(best)
        curvature = _slopes(lambda at: _slopes(objective, at), origin)
        curved = np.isfinite(curvature).all() and (np.linalg.eigvalsh(curvature) > 0).all()
        steps_left = [np.linalg.solve(curvature, _slopes(objective, origin))] if curved else []
        steps_left += [search.step_left(best)] if isinstance(loss, SquaredError) else []
    if not any(np.abs(step).max() <= 1e-3 for step in steps_left):
        raise perdure.StepError(f"the {family} fit did not converge: the curve barely fixes it. Try another family")
    parameters = _parameters(family, *best)
    uncertainty = _uncertainty(family, best, curvature) if isinstance(loss, HalfDeviance) else None
    return _CLASSES[family].model_validate(parameters | {"uncertainty": uncertainty})


def _uncertainty(family: Family, best: _Point, information: perdure.Array) -> perdure.Uncertainty:
    def transformed(step: perdure.Array) -> list[float]:
        parameters = _parameters(family, *_moved(best, step)).items()
        return [math.log(value) if _transform(name) == "log" else value for name, value in parameters]

    slopes = _slopes(transformed, np.zeros(len(information)))
    covariance = slopes.T @ np.linalg.solve(information, slopes)
    transforms = {name: _transform(name) for name in _parameters(family, *best)}
    return perdure.Uncertainty.model_validate({"parameters": transforms, "covariance": (covariance + covariance.T) / 2})
