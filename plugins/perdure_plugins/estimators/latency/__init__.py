"""Fault latency from injection experiments."""

from collections.abc import Callable

import perdure

STEPS: list[Callable[..., perdure.Result]] = []
