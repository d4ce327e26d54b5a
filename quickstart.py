"""Try Perdure from a checkout with nothing but Python 3.11 or later.

    python3 quickstart.py example    run an example from data to report
    python3 quickstart.py test       run the tests; further arguments go to pytest

Either first installs Perdure and pinned versions of its libraries into .venv, if they are not there yet.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extra: str) -> None:
    """Install, unless this has been done for the same checkout and requirements."""
    requirements = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(requirements + os.fsencode(ROOT)).hexdigest()[:16]}{extra}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT}; this takes a minute or two, once.", file=sys.stderr)
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        install = ["-m", "pip", "install", "--quiet", "--constraint", "constraints.txt", "--editable", f".{extra}"]
        subprocess.run([str(PYTHON), *install], cwd=ROOT, check=True)
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; see above. It needs Python's venv module and a package index.")
    stamp.touch()


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit(f"Perdure needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    action, *rest = sys.argv[1:] or [""]
    if action == "example":
        set_up("")
        command = ["perdure", "run", "workflows/transient-errors/workflow.yaml"]
    elif action == "test":
        set_up("[test]")
        command = ["pytest", "--quiet", "--numprocesses=auto", "--maxprocesses=4"]
    else:
        sys.exit(__doc__)
    return subprocess.call([str(PYTHON), "-m", *command, *rest], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main())
