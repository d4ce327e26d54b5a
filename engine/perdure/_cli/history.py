"""`perdure runs` and `perdure show`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

from perdure._cli.options import AsJson, RunReference, Store


def runs(
    limit: Annotated[int, typer.Option(metavar="N", min=0, help="How many to list; 0 for all.")] = 50,
    store: Store = None,
    as_json: AsJson = False,
) -> None:
    """List past runs, newest first."""
    from perdure._cli.display import duration, when
    from perdure._cli.output import print_json, print_table, say
    from perdure._record.opening import list_runs

    found = list_runs(store=store, limit=limit + 1 if limit else None)
    shown = found[: limit or None]
    if as_json:
        print_json([run._summary() for run in shown])
    elif shown:
        rows = [(run.id, run.name, run.status, when(run.started_at), duration(run)) for run in shown]
        print_table(("run", "name", "status", "started", "took"), rows)
    else:
        say("No runs are recorded here. Run a workflow, or name another store with --store.")
    if len(found) > len(shown):
        say(f"These are the newest {limit}; --limit 0 lists all.")


def show(run: RunReference = "last", store: Store = None, as_json: AsJson = False) -> None:
    """Show a past run: where it came from and what it found."""
    from perdure._cli.output import print_json
    from perdure._record.opening import open_run

    record = open_run(run, store=store)
    if as_json:
        print_json(record.to_dict())
        return
    from perdure._cli.display import print_provenance, print_steps
    from perdure._host.loading import installed_plugins

    with redirect_stdout(sys.stderr):
        installed_plugins()
    print_provenance(record)
    print_steps(record, with_messages=True)
