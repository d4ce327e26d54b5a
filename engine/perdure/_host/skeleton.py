"""The files of a new plugin package."""

import keyword
import re
import sys
from pathlib import Path

from perdure._errors import PerdureError

_TEMPLATES = Path(__file__).with_name("plugin_template")
_TAKEN = ("perdure", "perdure_plugins", "perdure_store", "tests", "src")


def skeleton(folder_name: str) -> dict[Path, bytes]:
    """By relative path. The package is named after its folder."""
    package = "_".join(re.findall("[a-z0-9]+", folder_name.lower()))
    if not package.isidentifier() or keyword.iskeyword(package) or package in (*_TAKEN, *sys.stdlib_module_names):
        raise PerdureError(
            f"a plugin is named after its folder, and '{folder_name}' cannot name a new Python package; "
            "try: perdure init plugin my-plugin"
        )

    def filled(text: str) -> str:
        return text.replace("PACKAGE_NAME", package).replace("PROJECT_NAME", package.replace("_", "-"))

    return {
        Path(filled(str(path.relative_to(_TEMPLATES).with_suffix("")))): filled(path.read_text("utf-8")).encode()
        for path in sorted(_TEMPLATES.rglob("*.in"))
    }
