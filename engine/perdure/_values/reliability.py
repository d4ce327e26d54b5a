"""The result that every model returns, so that comparisons and reports work on all of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from perdure._values.arrays import Array
from perdure._values.distribution import Distribution
from perdure._values.formatting import format_value
from perdure._values.result import Result
from perdure._values.trends import is_geometric
from perdure._values.views import Axis, Plot, Series, Table, View

# Below this, 1 - Q has too many nines to read, and soon rounds to 1.
_MANY_NINES = 1e-12


class Reliability(Result):
    """A system's reliability at each of `times`, or one value if nothing depends on time."""

    method: str
    """How the numbers were obtained."""
    reason: str | None = None
    """Why that method was used, and what it assumes."""
    times: Array | None = None
    """As asked for; null if nothing depends on time."""
    reliability: Array
    """The probability of no failure by each of `times`."""
    unreliability: Array
    """Computed directly, so it keeps its relative accuracy where the reliability rounds to 1."""
    standard_error: Array | None = None
    """Of a simulated reliability or unreliability."""
    confidence: float | None = None
    """Of the intervals."""
    unreliability_lower: Array | None = None
    """With `unreliability_upper`, the interval for simulation error at `confidence`."""
    unreliability_upper: Array | None = None
    mttf: float | None = None
    """Mean time to failure: inf if the system may never fail, null if out of reach."""
    levels: tuple[float, ...] = ()
    """The reliabilities for which a mission time was asked."""
    mission_time: tuple[float | None, ...] = ()
    """For each of `levels`, the time at which the reliability falls to it."""
    lifetime: Distribution | None = None
    """The whole curve, which other steps can evaluate at times of their own."""

    def describe(self, time_unit: str) -> Sequence[View]:
        views: list[View] = [self._table(time_unit)]
        summary: dict[str, list[Any]] = {"method": [self.method]}
        if self.mttf is not None:
            summary[f"MTTF ({time_unit})"] = [self.mttf]
        for level, time in zip(self.levels, self.mission_time, strict=True):
            summary[f"mission time at {level} ({time_unit})"] = [time]
        views.append(Table("Summary", summary))
        if self.reason:
            views.append(self.reason)
        return views + self._plots(time_unit)

    def _table(self, time_unit: str) -> Table:
        columns: dict[str, Any] = {} if self.times is None else {f"time ({time_unit})": self.times}
        columns["reliability"] = list(map(_surviving, self.reliability, self.unreliability))
        columns["unreliability"] = self.unreliability
        if self.standard_error is not None:
            columns["standard error"] = self.standard_error
        note = ""
        if self.unreliability_lower is not None and self.unreliability_upper is not None:
            note = "The interval is that of the unreliability, and covers simulation error only."
            # Where a simulation saw no failure, all that it knows is a bound.
            at_a_limit = (self.unreliability == 0) | (self.unreliability == self.unreliability_upper)
            unseen = np.flatnonzero(at_a_limit & (self.unreliability_lower == 0) & (self.unreliability_upper > 0))
            if unseen.size:
                columns["unreliability"] = list(self.unreliability)
            for row in unseen:
                bound = self.unreliability_upper[row]
                columns["reliability"][row] = f"≥ {format_value(_surviving(1 - bound, bound))}"
                columns["unreliability"][row] = f"≤ {format_value(bound)}"
            heading = f"{100 * self.confidence:g} % interval" if self.confidence else "interval"
            columns[heading] = list(zip(self.unreliability_lower, self.unreliability_upper, strict=True))
        return Table("Reliability", columns, note)

    def _plots(self, time_unit: str) -> list[View]:
        if self.times is None or self.times.size < 2:
            return []
        order = np.argsort(self.times)
        times = self.times[order]
        axis = Axis(f"time ({time_unit})", "log" if is_geometric(times) else "linear")
        low, high = (
            None if bound is None else bound[order] for bound in (self.unreliability_lower, self.unreliability_upper)
        )
        surviving = Series(
            times,
            self.reliability[order],
            lower=None if high is None else 1 - high,
            upper=None if low is None else 1 - low,
        )
        failing = Series(times, self.unreliability[order], lower=low, upper=high)
        note = "" if low is None else "The band covers simulation error only."
        plots: list[View] = [
            Plot("Reliability", axis, Axis("reliability"), [surviving], note),
            Plot("Unreliability", axis, Axis("unreliability", "log"), [failing], note),
        ]
        # A reliability that has rounded to 1 throughout would be drawn as perfect.
        return plots[1:] if 0 < np.nan_to_num(self.unreliability).max() < 1e-14 else plots


def _surviving(reliability: float, unreliability: float) -> float | str:
    return f"1 − {unreliability:.6g}" if 0 < unreliability < _MANY_NINES else reliability
