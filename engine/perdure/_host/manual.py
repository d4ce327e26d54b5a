"""The reference to steps and families as one Markdown page."""

from collections.abc import Iterator, Sequence
from typing import Any

from perdure._values.formatting import format_value

Entry = dict[str, Any]

_HEADINGS = {
    "reader": "Readers",
    "estimator": "Estimators",
    "model": "Models",
    "report": "Reports",
    "family": "Families",
}
_INTRODUCTION = """\
# Step reference

`perdure plugins --markdown` writes this page from the steps' types and docstrings, so edit those, not
this. `perdure plugins NAME` shows one entry in the terminal. Inputs go under a step's `with`; an output
is read as `$step.output`. Bare times and rates are in the workflow's `time_unit`."""
# Fewer shared fields than this are repeated rather than pointed to.
_WORTH_SHARING = 5


def manual(entries: Sequence[Entry]) -> str:
    kinds = {heading: [entry for entry in entries if entry["kind"] == kind] for kind, heading in _HEADINGS.items()}
    contents = [(heading, ", ".join(map(_link, members))) for heading, members in kinds.items() if members]
    blocks = [_INTRODUCTION, _table(("kind", "names"), contents)]
    earlier: list[Entry] = []
    for heading, members in kinds.items():
        blocks += [f"## {heading}"] * bool(members)
        for entry in members:
            blocks += [f"### `{entry['name']}`", entry["help"], *_fields(entry, "inputs", earlier)]
            blocks += _fields(entry, "outputs", earlier)
            earlier.append(entry)
    return "\n\n".join(filter(None, blocks)) + "\n"


def default_in_words(field: Entry) -> str:
    return "required" if field["required"] else format_value(field["default"])


def _link(entry: Entry) -> str:
    return f"[`{entry['name']}`](#{entry['name'].lower()})"


def _fields(entry: Entry, side: str, earlier: Sequence[Entry]) -> Iterator[str]:
    fields = entry[side]
    bases = [other for other in earlier if all(fields.get(name) == field for name, field in other[side].items())]
    base = max(bases, key=lambda other: len(other[side]), default=None)
    if base and len(base[side]) >= _WORTH_SHARING:
        fields = {name: field for name, field in fields.items() if name not in base[side]}
        yield f"The {side} of {_link(base)}{', and:' if fields else '.'}"
    if fields and side == "inputs":
        rows = [(f"`{name}`", f["type"], default_in_words(f), f["help"]) for name, f in fields.items()]
        yield _table(("parameter" if entry["kind"] == "family" else "input", "is", "default", "meaning"), rows)
    elif fields:
        yield _table(("output", "is", "meaning"), [(f"`{name}`", f["type"], f["help"]) for name, f in fields.items()])


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)
