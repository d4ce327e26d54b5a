"""`perdure init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from perdure._cli.options import AsJson
from perdure._errors import PerdureError, suggest

DEFAULT_EXAMPLE = "transient-errors"


def examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # The wheel carries the examples inside the package; a checkout has them beside it.
    folder = package / "_examples" if (package / "_examples").is_dir() else package.parents[1] / "workflows"
    return {file.parent.name: file.parent for file in sorted(folder.glob("*/workflow.yaml"))}


def init(
    example: Annotated[str, typer.Argument(metavar="[EXAMPLE]", help="Which to copy, or 'plugin'.")] = DEFAULT_EXAMPLE,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
    list_all: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
    as_json: AsJson = False,
) -> None:
    """Copy an example workflow and its data to work from, or start a plugin with `init plugin DIR`."""
    from perdure._cli.output import print_json, print_line

    known = examples()
    if list_all:
        _list_examples(known, as_json)
        return
    if example == "plugin":
        from perdure._host.skeleton import skeleton

        files = skeleton(folder.resolve().name)
        commands = [["pip", "install", "-e", str(folder)]]
    elif example in known:
        paths = [path.relative_to(known[example]) for path in sorted(known[example].rglob("*")) if path.is_file()]
        files, commands = {path: (known[example] / path).read_bytes() for path in paths if _is_shipped(path)}, []
    else:
        raise PerdureError(
            f"there is no example '{example}'. {suggest(example, [*known, 'plugin'])} "
            f"To name a folder: perdure init {DEFAULT_EXAMPLE} {shlex.quote(example)}"
        )
    written = write_new_files({folder / path: content for path, content in files.items()})
    if as_json:
        print_json({"example": example, "files": written})
        return
    for name in written:
        print_line(f"Wrote {name}")
    commands.append(["perdure", "run", str(folder / "workflow.yaml")])
    print_line(f"Next: {' && '.join(map(shlex.join, commands))}")


def write_new_files(files: dict[Path, bytes]) -> list[str]:
    """Write all or none, and never over something different."""
    try:
        for path, content in files.items():
            if path.exists() and (not path.is_file() or path.read_bytes() != content):
                raise PerdureError(f"{path} already exists and differs, so nothing was written; name another DIR")
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise PerdureError(f"cannot write {error.filename}: {error.strerror}; name another DIR") from None
    return list(map(str, files))


def _is_shipped(path: Path) -> bool:
    """Not what running an example inside a checkout leaves behind."""
    return path.parts[0] not in ("results", ".perdure")


def _list_examples(known: dict[str, Path], as_json: bool) -> None:
    from perdure._cli.output import print_json, print_table

    # An example opens with a one-line comment that says what it shows.
    summaries = {
        name: (folder / "workflow.yaml").read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for name, folder in known.items()
    }
    if as_json:
        print_json(summaries)
    else:
        print_table(("example", "shows"), summaries.items())
