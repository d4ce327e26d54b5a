"""The Markdown report."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pydantic import Field

import perdure

_ACTIVE = re.compile(r"[\\`*\[\]<>|~&$#!@]|(?<![^\W_])_|_(?![^\W_])|(?<=\w):(?=//)|(?<=www)\.")
_LIST_MARKER = re.compile(r"^(\d*)([-+=.)])(?=\s|$|\2)")


class MarkdownInputs(perdure.Inputs):
    results: list[perdure.Swept[Any]] = Field(min_length=1)
    """The steps to report, such as `[$fit, $tmr]`."""
    title: str | None = None
    """By default, the workflow's name."""


@perdure.step("markdown-report")
def markdown_report(inputs: MarkdownInputs, context: perdure.Context) -> perdure.Files:
    """Write results, their warnings and their provenance as Markdown, named after the step."""
    run = context.provenance
    blocks = [f"# {escape(inputs.title or run.name)}"]
    warnings = dict.fromkeys(said for step in inputs.results for point in step.points for said in point.warnings)
    if warnings:
        blocks += ["## Warnings", "\n".join(f"- {escape(warning)}" for warning in warnings)]
    for step in inputs.results:
        blocks += [f"## {escape(step.step)} ({escape(step.uses)})", *_views(step.describe(context.time_unit))]
    facts = [("run", run.run_id), ("seed", str(run.seed)), ("time unit", context.time_unit)]
    facts += [(f"param {name}", value) for name, value in run.params.items()]
    facts += [(f"SHA-256 of {name}", digest) for name, digest in run.files.items()]
    facts += run.versions.items()
    blocks += ["## Provenance", _table(("what", "value"), facts)]
    return perdure.Files(files={f"{run.step}.md": ("\n\n".join(blocks) + "\n").encode()})


def escape(text: str) -> str:
    """Users' text stays text: no markup, links or HTML, and one line."""
    return _LIST_MARKER.sub(r"\1\\\2", _ACTIVE.sub(r"\\\g<0>", " ".join(text.split())))


def _views(views: Iterable[perdure.View]) -> Iterator[str]:
    for view in views:
        if isinstance(view, str):
            yield escape(view)
        elif isinstance(view, perdure.Table):
            yield f"### {escape(view.title)}"
            yield _table(list(view.columns), zip(*view.columns.values(), strict=True))


def _table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [map(escape, headings), ["---"] * len(headings)]
    lines += [(escape(perdure.format_value(cell)) for cell in row) for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
