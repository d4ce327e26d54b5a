"""Fault latency from injection experiments."""

from collections.abc import Callable

import perdure
from perdure_plugins.estimators.latency import injection_plan, isotonic, latency_fit

STEPS: list[Callable[..., perdure.Result]] = [injection_plan.injection_plan, isotonic.isotonic, latency_fit.latency_fit]
