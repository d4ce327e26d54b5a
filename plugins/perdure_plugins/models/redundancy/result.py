"""What the redundancy steps return."""

import dataclasses
from collections.abc import Sequence

import numpy as np

import perdure
from perdure_plugins.models.redundancy.sampled.result import SimulatedReliability


class RedundantReliability(perdure.Reliability):
    """The reliability of a redundant system."""

    reliability_band: perdure.Array | None = None
    """With `uncertainty`: `[lower, upper]` for each time, at `confidence`, from the uncertainty of the fits alone."""
    unreliability_band: perdure.Array | None = None
    """The same band for the unreliability."""
    mission_time_band: tuple[tuple[float | None, float | None], ...] = ()
    """The same band for each mission time."""
    long_run_note: str | None = None
    """Without renewal: why `mttf` and long mission times flatter the design, if they do."""

    def describe(self, time_unit: str) -> Sequence[perdure.View]:
        views = [self._with_note(view) for view in super().describe(time_unit)]
        if self.confidence is None or self.unreliability_band is None:
            return views
        heading = f"{100 * self.confidence:g} % band from the fit"
        banded = [self._with_band(view, heading) for view in views]
        if self.levels:
            columns = {
                "reliability": self.levels,
                f"mission time ({time_unit})": self.mission_time,
                f"{heading} ({time_unit})": self.mission_time_band,
            }
            banded.insert(1, perdure.Table("Uncertainty of the mission time", columns))
        return banded

    def _with_note(self, view: perdure.View) -> perdure.View:
        if self.long_run_note and isinstance(view, perdure.Table) and view.title == "Summary":
            return dataclasses.replace(view, note=f"{self.long_run_note} {view.note}".strip())
        return view

    def _with_band(self, view: perdure.View, heading: str) -> perdure.View:
        assert self.times is not None
        assert self.unreliability_band is not None
        if isinstance(view, perdure.Table) and "unreliability" in view.columns:
            pairs = [tuple(pair) for pair in self.unreliability_band.tolist()]
            return dataclasses.replace(view, columns={**view.columns, f"unreliability, {heading}": pairs})
        bands = {"Reliability": self.reliability_band, "Unreliability": self.unreliability_band}
        if isinstance(view, perdure.Plot) and (band := bands.get(view.title)) is not None:
            lower, upper = band[np.argsort(self.times)].T
            series = [dataclasses.replace(view.series[0], lower=lower, upper=upper), *view.series[1:]]
            return dataclasses.replace(view, series=series, note=f"Shaded: the {heading}.")
        return view


class SimulatedRedundantReliability(RedundantReliability, SimulatedReliability):
    """The reliability of a redundant system, as estimated from simulated histories."""
