"""Correlation between the faults of modules."""

from collections.abc import Callable

import perdure
from perdure_plugins.estimators.correlation import step

STEPS: list[Callable[..., perdure.Result]] = [step.correlation]
