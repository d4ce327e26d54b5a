"""Why a system without renewal can seem to last for ever."""

import math

import perdure
from perdure_plugins.families import Fixed
from perdure_plugins.models.redundancy.system import System

# The change in a rate that is worth a remark, and how many median lives stand for an endless one.
_MARKED, _ENDLESS = 2, 1e6


def long_run_note(system: System, result: perdure.Reliability) -> str | None:
    """For a result whose longest time rests on a rate that has drifted in the system's favour."""
    longest = max((time for time in (result.mttf, *result.mission_time) if time is not None), default=0)
    if system.renewal or system.recovery is None or not longest:
        return None
    trends = []
    if _drift(system.errors, longest) < 1 / _MARKED:
        trends.append("errors become rarer")
    if not isinstance(system.recovery, Fixed) and _drift(system.recovery, longest) > _MARKED:
        trends.append("recoveries become quicker")
    if not trends:
        return None
    return (
        f"With renewal: false, {' and '.join(trends)} as the system ages, which inflates the MTTF and long "
        "mission times. If a recovered module is as good as new, set renewal: true."
    )


def _drift(times: perdure.Distribution, age: float) -> float:
    """The mean hazard up to `age` over that up to the median."""
    median = float(times.quantile(0.5))
    if not 0 < median < age:
        return 1.0
    age = _ENDLESS * median if math.isinf(age) else age
    return float(times.cumulative_hazard(age)) / age / (float(times.cumulative_hazard(median)) / median)
