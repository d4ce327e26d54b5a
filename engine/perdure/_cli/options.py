"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

WorkflowFile = Annotated[str, typer.Argument(metavar="[FILE]", help="The workflow, or its folder.")]
RunReference = Annotated[str, typer.Argument(metavar="RUN", help="An id or the start of one, a tag, or 'last'.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a param. Can be repeated.")
]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="Use this seed, not the workflow's.")]
Store = Annotated[
    str | None,
    typer.Option("--store", metavar="PATH|URL", help="Default: $PERDURE_STORE, or .perdure/store.db."),
]
PluginFiles = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE", help="Load a Python file as a plugin. Can be repeated.")
]
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", help="Default: one for each core.")]
Scheduler = Annotated[
    str, typer.Option("--scheduler", metavar="threads|processes|ADDRESS|SCHEDULER-FILE", help="Where tasks run.")
]
Tags = Annotated[list[str] | None, typer.Option("--tag", metavar="TAG", help="With this tag. Can be repeated.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
