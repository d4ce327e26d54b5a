"""Writes the files that reports return."""

import re
import secrets
from collections.abc import Iterable
from pathlib import Path

from perdure._errors import PerdureError
from perdure._values.files import Files
from perdure._values.formatting import format_sweep
from perdure._workflow.plan import Task


def slug(text: str) -> str:
    """Safe as one part of a path."""
    return re.sub(r"[^\w.=+-]+", "-", text).strip("-.")[:60] or "run"


def default_out(name: str) -> Path:
    return Path("results", slug(name))


class OutFolder:
    def __init__(self, folder: Path, protected: Iterable[Path] = ()) -> None:
        self.folder = folder
        self.written: dict[Path, str] = {}
        """Each file, and the step it came from."""
        self._protected = {path.resolve() for path in protected}
        blocker = next((path for path in (folder, *folder.parents) if path.exists()), folder)
        if not blocker.is_dir():
            raise PerdureError(f"cannot write reports under {folder}, because {blocker} is a file; change --out")

    def write(self, task: Task, files: Files) -> None:
        """Each point of a swept report gets a folder of its own."""
        label = format_sweep(task.sweep).replace(" = ", "=")
        folder = self.folder / slug(f"{task.step}-{task.point}-{label}") if task.sweep else self.folder
        for name, content in files.files.items():
            path = folder / name
            if path in self.written:
                raise PerdureError(f"step '{self.written[path]}' has also written {path}; give one another file name")
            if path.resolve() in self._protected:
                raise PerdureError(f"{path} is an input of this run; give the report another file name or --out")
            try:
                _replace(path, content)
            except OSError as error:
                raise PerdureError(f"cannot write {path}: {error.strerror}; close the file, or change --out") from None
            self.written[path] = task.step


def _replace(path: Path, content: bytes) -> None:
    """All or nothing, so that a crash never leaves half a report."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
