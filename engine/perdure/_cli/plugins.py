"""`perdure plugins`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from perdure._cli.options import AsJson
from perdure._errors import PerdureError, suggest

_KINDS = ("reader", "estimator", "model", "report", "family")


def plugins(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A step, family or plugin.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the installed steps and families, or explain one."""
    from perdure._cli.output import print_json, print_table, say
    from perdure._host.loading import installed_plugins
    from perdure._host.reference import describe_family, describe_step
    from perdure._record.plain import listed, strict

    with redirect_stdout(sys.stderr):
        catalogue = installed_plugins()
    for trouble in catalogue.troubles():
        say(trouble, "warning")
    offered = [describe_step(offer) for offers in catalogue.steps.values() for offer in offers]
    families = [offer for offers in catalogue.families.offers.values() for offer in offers]
    offered += [describe_family(family, plugin) for family, plugin in families if family.listed]
    offered.sort(key=lambda entry: _KINDS.index(entry["kind"]))
    named = [entry for entry in offered if name in (entry["name"], f"{entry['plugin']}:{entry['name']}")]
    shown = named or [entry for entry in offered if name in (None, entry["plugin"])]
    if name and not shown:
        raise PerdureError(f"nothing installed is called '{name}'. {suggest(name, (e['name'] for e in offered))}")
    if as_json:
        print_json(strict(listed({"offers": shown, "problems": catalogue.troubles()})))
    elif named:
        for entry in named:
            _explain(entry)
    else:
        rows = [(entry["name"], entry["kind"], entry["plugin"], entry["summary"]) for entry in shown]
        print_table(("name", "kind", "plugin", "does"), rows)


def _explain(entry: dict[str, Any]) -> None:
    from perdure._cli.output import print_line, print_table
    from perdure._values.formatting import format_value

    print_line(f"{entry['name']} ({entry['kind']}, from {entry['plugin']} {entry['version']})", "bold")
    print_line(f"\n{entry['help']}\n")
    rows = [
        (
            name,
            field["type"],
            "required" if field["required"] else format_value(field["default"]),
            field["help"],
        )
        for name, field in entry["inputs"].items()
    ]
    print_table(("input", "is", "default", "meaning"), rows)
    if entry["outputs"]:
        print_line()
        outputs = [(name, field["type"], field["help"]) for name, field in entry["outputs"].items()]
        print_table(("output", "is", "meaning"), outputs)
