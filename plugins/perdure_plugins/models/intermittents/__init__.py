"""Correlated intermittent faults."""

from collections.abc import Callable

import perdure
from perdure_plugins.models.intermittents.step import correlated_intermittent

STEPS: list[Callable[..., perdure.Result]] = [correlated_intermittent]
FAMILIES: list[type[perdure.Distribution]] = []
