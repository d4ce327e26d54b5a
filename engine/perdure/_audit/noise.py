"""Whether the difference between two results is more than their sampling error explains."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

FALSE_ALARMS = 0.01
"""The chance, at most, that noise alone is called a difference, over all the values of a step."""
_ESTIMATES = ("unreliability", "difference", "estimate", "value", "mean")


@dataclass(frozen=True)
class Score:
    """How many standard errors of their difference lie between two estimates."""

    z: float
    name: str
    time: float | None
    sweep: Mapping[str, Any]


@dataclass(frozen=True)
class _Estimate:
    value: float
    below: float
    above: float
    """With `below`, its standard error towards each side."""


def is_simulated(outputs: Mapping[str, Any], drew: bool) -> bool:
    return drew and outputs.get("standard_error") is not None


def scores(
    outputs: Sequence[Mapping[str, Any]], simulated: Sequence[bool], sweep: Mapping[str, Any]
) -> Iterator[Score]:
    """At the times that both results have. A result that is not simulated is taken as exact."""
    name = _estimated(outputs[simulated.index(True)])
    if name is None:
        return
    first, second = (_estimates(one, name, noisy) for one, noisy in zip(outputs, simulated, strict=True))
    for place in first.keys() & second.keys():
        low, high = sorted((first[place], second[place]), key=lambda estimate: estimate.value)
        gap, error = high.value - low.value, math.hypot(low.above, high.below)
        if math.isfinite(gap) and not math.isnan(error):
            yield Score(gap / error if error else math.inf if gap else 0.0, name, place[0], sweep)


def judge(found: Sequence[Score], same_stream: bool) -> dict[str, Any]:
    """Bonferroni's limit, which holds however the values of one simulation are correlated."""
    if not found:
        return {"verdict": "unknown"}
    worst = max(found, key=lambda score: score.z)
    limit = -NormalDist().inv_cdf(FALSE_ALARMS / 2 / len(found))
    return {
        "verdict": "within" if worst.z <= limit else "beyond",
        "standard_errors": worst.z,
        "limit": limit,
        "compared": len(found),
        "name": worst.name,
        "time": worst.time,
        "sweep": worst.sweep,
        "same_stream": same_stream,
    }


def _numbers(value: Any) -> list[float] | None:
    items = value.tolist() if isinstance(value, np.ndarray) else value if isinstance(value, list) else [value]
    return items if all(type(item) in (int, float) for item in items) else None


def _estimated(outputs: Mapping[str, Any]) -> str | None:
    """The output that `standard_error` belongs to: one with a usual name, or the only one that fits."""
    count = len(_numbers(outputs["standard_error"]) or ())
    fitting = [
        name
        for name, value in outputs.items()
        if name not in ("standard_error", "times") and count and len(_numbers(value) or ()) == count
    ]
    floats = [name for name in fitting if any(type(item) is float for item in _numbers(outputs[name]) or ())]
    return next((name for name in _ESTIMATES if name in fitting), floats[0] if len(floats) == 1 else None)


def _estimates(outputs: Mapping[str, Any], name: str, simulated: bool) -> dict[tuple[float | None, int], _Estimate]:
    values = _numbers(outputs.get(name)) or []

    def column(key: str) -> list[float] | None:
        found = _numbers(outputs.get(key))
        return found if found and len(found) == len(values) else None

    errors = (column("standard_error") or [math.nan] * len(values)) if simulated else [0.0] * len(values)
    times, lower, upper = column("times"), column(f"{name}_lower"), column(f"{name}_upper")
    confidence = outputs.get("confidence")
    width = NormalDist().inv_cdf(0.5 + confidence / 2) if type(confidence) is float and 0.1 < confidence < 1 else None
    found: dict[tuple[float | None, int], _Estimate] = {}
    for index, (value, error) in enumerate(zip(values, errors, strict=True)):
        below = above = error
        if simulated and lower and upper and width:
            # After few failures or none, the standard error understates the doubt that the interval shows.
            below, above = max(error, (value - lower[index]) / width), max(error, (upper[index] - value) / width)
        found[(times[index], 0) if times else (None, index)] = _Estimate(value, below, above)
    return found
