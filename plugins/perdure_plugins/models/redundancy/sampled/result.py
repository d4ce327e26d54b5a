"""The result of a sampling solver."""

from collections.abc import Sequence
from typing import Any

import perdure


class SimulatedReliability(perdure.Reliability):
    """A system's reliability as estimated from simulated histories."""

    histories: int
    """How many were simulated."""
    followed: int
    """How many histories were followed to their end, for `mttf`."""
    events: int
    """The work done, in the unit of `budget`."""
    budget_ran_out: bool
    bit_generator: str
    mttf_standard_error: float | None = None
    mission_time_lower: tuple[float | None, ...] = ()
    """With `mission_time_upper`, the interval for simulation error at `confidence`; null where out of reach."""
    mission_time_upper: tuple[float | None, ...] = ()

    def describe(self, time_unit: str) -> Sequence[perdure.View]:
        views = list(super().describe(time_unit))
        effort: dict[str, list[Any]] = {"histories": [f"{self.histories:,}"], "bit generator": [self.bit_generator]}
        if self.mttf_standard_error is not None:
            effort[f"standard error of MTTF ({time_unit})"] = [self.mttf_standard_error]
        tables = [perdure.Table("Simulation", effort)]
        if self.levels:
            columns: dict[str, Sequence[Any]] = {
                "reliability": self.levels,
                f"mission time ({time_unit})": self.mission_time,
                f"interval ({time_unit})": list(zip(self.mission_time_lower, self.mission_time_upper, strict=True)),
            }
            tables.insert(0, perdure.Table("Mission time", columns))
            views = [_without_mission_times(view) for view in views]
        last_table = max(i for i, view in enumerate(views) if isinstance(view, perdure.Table))
        return [*views[: last_table + 1], *tables, *views[last_table + 1 :]]


def _without_mission_times(view: perdure.View) -> perdure.View:
    if not isinstance(view, perdure.Table):
        return view
    kept = {heading: cells for heading, cells in view.columns.items() if not heading.startswith("mission time")}
    return perdure.Table(view.title, kept)
