"""Results, steps and runs as a notebook shows them."""

from typing import TYPE_CHECKING

from perdure._presentation.markup import escape, views_html
from perdure._values.overlay import merge_views
from perdure._values.result import Result

if TYPE_CHECKING:
    from perdure._record.run import Run

_ROWS = 24
_MOST_WARNINGS = 10
_STYLE = (
    "<style>.perdure figure{display:inline-block;margin:.5em 1em .5em 0;vertical-align:top}"
    ".perdure svg{background:#fff;max-width:100%;height:auto}"
    ".perdure caption,.perdure figcaption{font-weight:600;text-align:left;caption-side:top}"
    ".perdure table{margin-left:0}.perdure .note{font-size:.87em;opacity:.75}</style>"
)


def result_html(result: Result, time_unit: str) -> str:
    return _framed(views_html(merge_views([({}, result.describe(time_unit))], _ROWS)))


def run_html(run: "Run", step: str | None = None) -> str:
    """Of the whole run, or of one of its steps."""
    from perdure._presentation.recorded import results_of

    results, missing = results_of(run, step)
    parts = [] if step else [f"<h3>{escape(run.name)}: run {run.id}, {run.status}, seed {run.seed}</h3>"]
    warnings = [*missing, *dict.fromkeys(said for s in results for point in s.points for said in point.warnings)]
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"{len(warnings) - _MOST_WARNINGS:,} more are in the points' .warnings"]
    parts += [f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in warnings]
    for result in results:
        parts.append(f"<h4>{escape(result.step)} ({escape(result.uses)})</h4>")
        parts.append(views_html(result.describe(run.time_unit, _ROWS)))
    return _framed("\n".join(parts))


def _framed(body: str) -> str:
    # These classes keep a notebook from reading the text between two dollar signs as mathematics.
    return f'<div class="perdure tex2jax_ignore mathjax_ignore">{_STYLE}\n{body}</div>'
