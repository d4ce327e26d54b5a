"""From a workflow file's bytes to its text."""

import codecs
import re
from pathlib import Path

from perdure._errors import Problem, WorkflowError, suggest
from perdure._workflow import limits

DEFAULT_FILE = "workflow.yaml"
_STRAY = re.compile("[\udc80-\udcff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> tuple[str, list[str]]:
    """The text, and any warning about how it was decoded."""

    def refusal(message: str) -> WorkflowError:
        return WorkflowError([Problem(str(path), None, "", message)])

    try:
        with path.open("rb") as stream:
            content = stream.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        nearby = [file.name for file in path.parent.glob("*.y*ml")]
        cure = suggest(path.name, nearby, otherwise="Name a workflow file, or get one with `perdure init`.")
        raise refusal(f"no such file. {cure}") from None
    except OSError as error:
        raise refusal(f"cannot be read: {error.strerror}") from None
    if len(content) > limits.FILE_BYTES:
        raise refusal(f"larger than the limit of {limits.FILE_BYTES // 2**20} MiB; move data into data files")
    encoding = _declared_encoding(content)
    try:
        return content.decode(encoding).lstrip("\ufeff"), []
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if encoding != "utf-8":
        raise refusal(f"is not valid {encoding.upper()} text; save it as UTF-8")
    warning = f"{path}:{line}: not UTF-8, so it was read as Windows-1252; save it as UTF-8 if letters look wrong"
    # Only the bytes that are not UTF-8, since one pasted character should not garble the rest.
    text = content.decode("utf-8-sig", errors="surrogateescape")
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", errors="replace"), text), [warning]


def _declared_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # YAML's own rule: without a mark, the zero bytes of the first character tell.
    return "utf-16-be" if content[:1] == b"\0" else "utf-16-le" if content[1:2] == b"\0" else "utf-8"
