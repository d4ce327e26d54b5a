"""The errors a user can cause. Each prints as a plain message, never as a traceback."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from perdure_store.errors import PerdureError as PerdureError


class StepError(PerdureError, ValueError):
    """Raised by a step that cannot give an answer for its inputs."""


class SchedulerError(PerdureError):
    """The cluster cannot be reached. Nothing is wrong with the workflow, so the run can be resumed."""


@dataclass(frozen=True)
class Problem:
    """One mistake in a workflow."""

    file: str
    line: int | None
    field: str
    message: str

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return ": ".join(part for part in (place, self.field, self.message) if part)


class WorkflowError(PerdureError):
    """A workflow that cannot run; `problems` lists every mistake found."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems = sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def suggest(name: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them if none is near."""
    known = {choice.casefold(): choice for choice in sorted(choices)}
    nearest = difflib.get_close_matches(unicodedata.normalize("NFKC", str(name)).casefold(), known, n=1)
    if nearest:
        return f"Did you mean '{known[nearest[0]]}'?"
    if not known:
        return "There are none."
    listed = list(known.values())
    return f"Choose from: {', '.join(listed[:40])}{', …' if len(listed) > 40 else ''}."
