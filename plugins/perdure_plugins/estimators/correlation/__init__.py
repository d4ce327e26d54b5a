"""Correlation between the faults of modules."""

from collections.abc import Callable

import perdure

STEPS: list[Callable[..., perdure.Result]] = []
