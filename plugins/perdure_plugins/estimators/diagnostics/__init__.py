"""Checks of whether a distribution suits the data."""

from collections.abc import Callable

import perdure
from perdure_plugins.estimators.diagnostics import kaplan_meier

STEPS: list[Callable[..., perdure.Result]] = [kaplan_meier.kaplan_meier]
