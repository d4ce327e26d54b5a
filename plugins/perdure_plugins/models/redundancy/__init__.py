"""Redundant systems of modules that err and recover."""

from collections.abc import Callable

import perdure


@perdure.hookimpl
def perdure_models() -> list[Callable[..., perdure.Result]]:
    return []
