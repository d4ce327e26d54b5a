"""One description for all the points of a sweep."""

from collections import Counter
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
        seen: Counter[object] = Counter()  # one point's views are never merged with one another
        for index, view in enumerate(views):
            seen[kind := _kind(view)] += 1
            alike.setdefault((kind, seen[kind]), []).append((sweep, view))
            position.setdefault((kind, seen[kind]), index)
    groups = [alike[kind] for kind in sorted(alike, key=position.__getitem__)]
    # What few points have, such as a sentence that quotes its numbers, would grow with the sweep.
    rare = sorted((g for g in groups if len(g) < len(points)), key=lambda g: (isinstance(g[0][1], str), -len(g)))
    left_out = {id(group) for group in rare[_MOST_PARTICULAR:]}
    merged = [_merged(group, len(points), total, rows) for group in groups if id(group) not in left_out]
    return merged + [f"{len(left_out):,} more remarks, tables or plots on single points are left out."] * bool(left_out)


def _merged(group: Sequence[tuple[Sweep, Any]], points: int, total: int | None, rows: int | None) -> View:
    first = group[0][1]
    everywhere = len(group) == points
    size = total if total and everywhere else len(group)
    if isinstance(first, Table):
        return _stack(group, rows, size, everywhere)
    if isinstance(first, Plot):
        return _overlay(group, size)
    return str(first) if everywhere else f"At {_places([sweep for sweep, _ in group])}: {first}"


def _kind(view: View) -> object:
    if isinstance(view, Plot):
        return view.title, view.x.label, view.y.label, view.y.scale == "weibull"
    return view if isinstance(view, str) else (view.title,)


def _places(sweeps: Sequence[Sweep]) -> str:
    if len(sweeps) > _MOST_PLACES:
        return f"{len(sweeps):,} points, such as {format_sweep(sweeps[0])}"
    return "; ".join(map(format_sweep, sweeps))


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


def _stack(tables: Sequence[tuple[Sweep, Table]], rows: int | None, total: int, everywhere: bool) -> Table:
    first = tables[0][1]
    if (
        rows
        and everywhere
        and len(tables) == total > _MOST_PLACES
        and all(_same_cells(first, table) for _, table in tables)
    ):
        return shortened(replace(first, note=f"{first.note} The same at all {total:,} points.".strip()), rows)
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


def _same_cells(first: Table, second: Table) -> bool:
    return (first.note, list(first.columns)) == (second.note, list(second.columns)) and all(
        sweep_text(column) == sweep_text(second.columns[heading]) for heading, column in first.columns.items()
    )


def _overlay(plots: Sequence[tuple[Sweep, Plot]], total: int) -> Plot:
    distinct, sameness = without_idle_names(plots) if len(plots) == total else (plots, "")
    total = len(distinct) if sameness else total
    plots = [distinct[index] for index in coarser_grid([sweep for sweep, _ in distinct], _MOST_OVERLAID)]
    first = plots[0][1]
    # What is the same at every point, such as the data under several fits, is drawn once.
    shared = [c for c in first.series if len(plots) > 1 and all(_is_among(c, plot.series) for _, plot in plots[1:])]
    own = [swept_series(curve, at) for at, plot in plots for curve in plot.series if not _is_among(curve, shared)]
    return replace(first, series=[*shared, *own], note=f"{_notes(plots, total)} {sameness}".strip())


def without_idle_names(plots: Sequence[tuple[Sweep, Plot]]) -> tuple[Sequence[tuple[Sweep, Plot]], str]:
    """A swept name that changes nothing would only hide curves under one another. Also says which went."""
    idle = []
    for name in plots[0][0]:
        groups: dict[str, list[tuple[Sweep, Plot]]] = {}
        for sweep, plot in plots:
            others = {key: value for key, value in sweep.items() if key != name}
            groups.setdefault(format_sweep(others), []).append((others, plot))
        values = len({sweep_text(sweep.get(name)) for sweep, _ in plots})
        if values > 1 and all(len(group) == values and _all_alike(group) for group in groups.values()):
            plots = [group[0] for group in groups.values()]
            idle.append(name)
    return plots, f"The same for every {' and '.join(idle)}." if idle else ""


def _all_alike(plots: Sequence[tuple[Sweep, Plot]]) -> bool:
    first = plots[0][1]
    return all(
        (plot.note, len(plot.series)) == (first.note, len(first.series))
        and all(_is_among(curve, [other]) for curve, other in zip(plot.series, first.series, strict=True))
        for _, plot in plots[1:]
    )


def swept_series(curve: Series, sweep: Sweep) -> SweptSeries:
    label = ", ".join(filter(None, (format_sweep(sweep), curve.label)))
    return SweptSeries(curve.x, curve.y, label, curve.lower, curve.upper, curve.style, sweep, curve.label)


def _is_among(curve: Series, others: Iterable[Series]) -> bool:
    return any(
        (curve.label, curve.style) == (other.label, other.style)
        and all(np.array_equal(getattr(curve, part), getattr(other, part)) for part in ("x", "y", "lower", "upper"))
        for other in others
    )
