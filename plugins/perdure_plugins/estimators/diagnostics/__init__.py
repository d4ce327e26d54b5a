"""Checks of whether a distribution suits the data."""

from collections.abc import Callable

import perdure
from perdure_plugins.estimators.diagnostics import consonance, kaplan_meier, trend

STEPS: list[Callable[..., perdure.Result]] = [consonance.consonance, kaplan_meier.kaplan_meier, trend.trend]
