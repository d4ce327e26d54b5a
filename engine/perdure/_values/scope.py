"""What validation needs to know of the workflow around a value."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from perdure._values.distribution import Distribution
    from perdure._values.files import InputFile


@dataclass(frozen=True)
class Scope:
    """Outside a workflow: hours, the installed families, and paths from the working directory."""

    time_unit: str = "h"
    families: "Mapping[str, type[Distribution]] | None" = None
    find_file: "Callable[[str], InputFile] | None" = None

    @contextmanager
    def entered(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Scope | None] = ContextVar("scope", default=None)


def current_scope() -> Scope:
    return _current.get() or Scope()
