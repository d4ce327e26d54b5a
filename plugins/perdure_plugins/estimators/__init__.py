"""Steps that draw conclusions from data."""

from collections.abc import Callable

import perdure
from perdure_plugins.estimators import correlation, diagnostics, latency, lifetimes


@perdure.hookimpl
def perdure_estimators() -> list[Callable[..., perdure.Result]]:
    return [*lifetimes.STEPS, *diagnostics.STEPS, *latency.STEPS, *correlation.STEPS]
