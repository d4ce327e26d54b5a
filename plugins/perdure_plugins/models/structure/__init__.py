"""Models of a system's structure."""

from collections.abc import Callable

import perdure


@perdure.hookimpl
def perdure_models() -> list[Callable[..., perdure.Result]]:
    return []
