"""The `perdure` command. Commands import what they need when called, so that `--help` is quick."""

import gc
import os
import sys
from typing import Annotated

import typer

from perdure._cli import audit, authoring, check, run
from perdure._cli.guards import refuse_stray_password
from perdure._errors import PerdureError, WorkflowError
from perdure._runner.blas import limit_blas_not_yet_loaded

app = typer.Typer(
    help="From failure data to a system's reliability, on record. Start with: perdure init, perdure run.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run.run, check.check, *authoring.COMMANDS, *audit.COMMANDS):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"perdure {version('perdure')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    limit_blas_not_yet_loaded()  # its idle threads would slow the start
    gc.set_threshold(400_000, 20, 20)  # imports and large plans make many objects and little garbage
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a narrow code page must not stop a run
    try:
        refuse_stray_password(sys.argv[1:])
        app(prog_name="perdure")
    except PerdureError as error:
        from perdure._cli.output import say

        for problem in error.problems if isinstance(error, WorkflowError) else [error]:
            say(str(problem), "error")
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    finally:
        gc.freeze()  # spares the exit a collection over every library's objects
