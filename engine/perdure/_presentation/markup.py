"""Views as HTML. All text is escaped here."""

import html
import re
from collections.abc import Iterable
from typing import Any

from perdure._values.formatting import format_value
from perdure._values.thinning import row_count
from perdure._values.views import Plot, Table, View

# Control codes, which XML forbids; lone surrogates; and marks that reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]")
_NUMERIC = re.compile(r"[-−\[≤≥ ]*(\d|inf|nan|–$)[\d.,e+\-−\[\] infa–%]*")
_MOST_ACROSS, _LONGEST_UNWRAPPED = 110, 20


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def escape(text: Any) -> str:
    return html.escape(printable(str(text)))


def views_html(views: Iterable[View]) -> str:
    return "\n".join(f"<p>{escape(view)}</p>" if isinstance(view, str) else view._repr_html_() for view in views)


def table_html(table: Table) -> str:
    headings = [escape(heading) for heading in table.columns]
    columns = [[format_value(cell) for cell in column] for column in table.columns.values()]
    if len({len(column) for column in columns}) > 1:
        raise ValueError(f"the columns of the table '{table.title}' differ in length")
    kinds = list(map(_kind, columns))
    cells = [[f"<td{kind}>{escape(c)}</td>" for c in column] for kind, column in zip(kinds, columns, strict=True)]
    if (
        row_count(table) == 1
        and sum(max(len(h), len(c[0])) + 3 for h, c in zip(headings, columns, strict=True)) > _MOST_ACROSS
    ):
        pairs = zip(headings, columns, strict=True)
        head, rows = "", [f'<th scope="row">{heading}</th><td>{escape(cell)}</td>' for heading, (cell,) in pairs]
    else:
        titles = "".join(f"<th{kind}>{heading}</th>" for kind, heading in zip(kinds, headings, strict=True))
        head, rows = f"<thead><tr>{titles}</tr></thead>", ["".join(row) for row in zip(*cells, strict=True)]
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    caption = f"<caption>{escape(table.title)}</caption>" if table.title else ""
    note = f'<p class="note">{escape(table.note)}</p>' if table.note else ""
    return f'<div class="table"><table>{caption}{head}<tbody>\n{body}\n</tbody></table>{note}</div>'


def _kind(column: list[str]) -> str:
    if all(map(_NUMERIC.fullmatch, column)):
        return ' class="number"'
    return ' class="short"' if max(map(len, column)) <= _LONGEST_UNWRAPPED else ""


def plot_html(plot: Plot) -> str:
    svg = plot.image().decode()
    # Several images share a page, so each drops its generic ids and keeps its style to itself.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    svg = re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.DOTALL)
    said = escape(f"{plot.title}: {plot.y.label} against {plot.x.label}")
    opening = re.match(r'<svg[^>]*?( width="[^"]*" height="[^"]*" viewBox="[^"]*")[^>]*>', svg)
    assert opening
    svg = f'<svg{opening[1]} role="img" aria-label="{said}" stroke-linejoin="round">{svg[opening.end() :]}'
    return f"<figure><figcaption>{escape(plot.title)}</figcaption>{' '.join(svg.split())}</figure>"
