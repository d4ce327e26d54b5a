"""One description for all the points of a sweep."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from perdure._values.formatting import format_sweep, readable_sweeps, sweep_text
from perdure._values.thinning import Sweep, coarser_grid, row_count, shortened
from perdure._values.views import Plot, Series, Table, View

_MOST_OVERLAID = 24
_MOST_PARTICULAR = 16
_MOST_PLACES = 4
# A sweep of up to this many points keeps at least a row for each, whatever the limit on rows.
_ALWAYS_STACKED = 100


@dataclass(frozen=True)
class SweptSeries(Series):
    """Keeps the parts of its label apart, so that colour can show one and dashes another."""

    sweep: Sweep = field(default_factory=dict)
    own_label: str = ""


def merge_views(
    points: Sequence[tuple[Sweep, Sequence[View]]], rows: int | None = None, total: int | None = None
) -> list[View]:
    """`rows` bounds each table. `total` is the size of the sweep, if `points` is only a part of it."""
    if len(points) == 1 and not points[0][0]:
        return [shortened(view, rows) if rows and isinstance(view, Table) else view for view in points[0][1]]
    alike: dict[object, list[tuple[Sweep, Any]]] = {}
    position: dict[object, int] = {}
    for sweep, (_, views) in zip(readable_sweeps([sweep for sweep, _ in points]), points, strict=True):
        for index, view in enumerate(views):
            alike.setdefault(_kind(view), []).append((sweep, view))
            position.setdefault(_kind(view), index)
    groups = [alike[kind] for kind in sorted(alike, key=position.__getitem__)]
    # What few points have, such as a sentence that quotes its numbers, would grow with the sweep.
    rare = sorted((g for g in groups if len(g) < len(points)), key=lambda g: (isinstance(g[0][1], str), -len(g)))
    left_out = {id(group) for group in rare[_MOST_PARTICULAR:]}
    merged = [_merged(group, len(points), total, rows) for group in groups if id(group) not in left_out]
    return merged + [f"{len(left_out):,} more remarks, tables or plots on single points are left out."] * bool(left_out)


def _merged(group: Sequence[tuple[Sweep, Any]], points: int, total: int | None, rows: int | None) -> View:
    first = group[0][1]
    size = total if total and len(group) == points else len(group)
    if isinstance(first, Table):
        return _stack(group, rows, size)
    if isinstance(first, Plot):
        return _overlay(group, size)
    return str(first) if len(group) == points else f"At {_places([sweep for sweep, _ in group])}: {first}"


def _kind(view: View) -> object:
    if isinstance(view, Plot):
        return view.title, view.x.label, view.y.label, view.y.scale == "weibull"
    return view if isinstance(view, str) else (view.title,)


def _places(sweeps: Sequence[Sweep]) -> str:
    more = f" and {len(sweeps) - _MOST_PLACES:,} more points" if len(sweeps) > _MOST_PLACES else ""
    return "; ".join(map(format_sweep, sweeps[:_MOST_PLACES])) + more


def _notes(views: Sequence[tuple[Sweep, Table | Plot]], total: int) -> str:
    noted: dict[str, list[Sweep]] = {}
    for sweep, view in views:
        noted.setdefault(view.note, []).append(sweep)
    notes = [note if len(at) == len(views) else f"At {_places(at)}: {note}" for note, at in noted.items() if note]
    if len(notes) > _MOST_PLACES:
        notes[_MOST_PLACES:] = [f"{len(notes) - _MOST_PLACES} more notes are left out."]
    if len(views) < total:
        notes.append(f"Shows {len(views)} of the sweep's {total:,} points, evenly picked.")
    return " ".join(notes)


def _stack(tables: Sequence[tuple[Sweep, Table]], rows: int | None, total: int) -> Table:
    if rows and sum(row_count(table) for _, table in tables) > rows:
        if len(tables) > _ALWAYS_STACKED:
            tables = [tables[index] for index in coarser_grid([at for at, _ in tables], rows)]
        # A short table, such as a fit's parameters, means little in part.
        share = max(1, rows // len(tables))
        tables = [
            (at, table if row_count(table) <= 4 else shortened(table, share, "rows of each point"))
            for at, table in tables
        ]
    headings = dict.fromkeys(heading for _, table in tables for heading in table.columns)
    swept = {name: f"{name} (sweep)" if name in headings else name for sweep, _ in tables for name in sweep}
    columns: dict[str, list[Any]] = {heading: [] for heading in (*swept.values(), *headings)}
    for sweep, table in tables:
        count = row_count(table)
        for name, heading in swept.items():
            columns[heading] += [sweep_text(sweep.get(name))] * count
        for heading in headings:
            columns[heading].extend(table.columns.get(heading, [None] * count))
    return Table(tables[0][1].title, columns, _notes(tables, total))


def _overlay(plots: Sequence[tuple[Sweep, Plot]], total: int) -> Plot:
    plots = [plots[index] for index in coarser_grid([sweep for sweep, _ in plots], _MOST_OVERLAID)]
    first = plots[0][1]
    # What is the same at every point, such as the data under several fits, is drawn once.
    shared = [
        curve for curve in first.series if len(plots) > 1 and all(_is_among(curve, p.series) for _, p in plots[1:])
    ]
    if len(shared) == len(first.series):
        shared = []
    own = [swept_series(curve, at) for at, plot in plots for curve in plot.series if not _is_among(curve, shared)]
    return replace(first, series=[*shared, *own], note=_notes(plots, total))


def swept_series(curve: Series, sweep: Sweep) -> SweptSeries:
    label = ", ".join(filter(None, (format_sweep(sweep), curve.label)))
    return SweptSeries(curve.x, curve.y, label, curve.lower, curve.upper, curve.style, sweep, curve.label)


def _is_among(curve: Series, others: Iterable[Series]) -> bool:
    return any(
        (curve.label, curve.style) == (other.label, other.style)
        and all(np.array_equal(getattr(curve, part), getattr(other, part)) for part in ("x", "y", "lower", "upper"))
        for other in others
    )
