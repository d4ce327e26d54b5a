"""Steps that draw conclusions from data."""

from collections.abc import Callable

import perdure


@perdure.hookimpl
def perdure_estimators() -> list[Callable[..., perdure.Result]]:
    return []
