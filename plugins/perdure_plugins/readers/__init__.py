"""Steps that turn files into data."""

from collections.abc import Callable

import perdure


@perdure.hookimpl
def perdure_readers() -> list[Callable[..., perdure.Result]]:
    return []
