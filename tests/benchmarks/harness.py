"""What the benchmarks share: timing, memory, and peers that run in environments of their own."""

import json
import os
import subprocess
import sys
import time
import venv
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
PEERS = Path(os.environ.get("PERDURE_PEERS", HERE.parents[1] / ".venv" / "peers"))
# Two environments, because the two kinds of peer pin libraries against each other.
PEER_PACKAGES = {
    "reliability": ["surpyval", "repyability", "numba", "stormpy"],
    "workflow": ["snakemake", "mlflow"],
}


@dataclass
class Row:
    """One line of the results. A benchmark's `measure()` yields these, and asserts that answers agree."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def best_seconds(function, repeats=5):
    """The quickest of several calls, which is the one least disturbed, and the last call's value."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - started)
    return min(times), value


# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:], stderr=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


def run_process(command, cwd=None):
    """Seconds, peak resident bytes and standard output of a command that must succeed."""
    measured = [sys.executable, "-S", "-c", _MEASURE, *map(str, command)]
    done = subprocess.run(measured, cwd=cwd, capture_output=True, text=True, check=True)
    seconds, peak = done.stderr.split()
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024), done.stdout


def run_perdure(*arguments, cwd):
    return run_process([Path(sys.executable).with_name("perdure"), *arguments], cwd)


def peer_command(environment, name):
    """The path of a peer's command. Its environment is installed on first use."""
    folder = PEERS / environment
    if not (folder / "installed").exists():
        venv.create(folder, with_pip=True, clear=True)
        subprocess.run([folder / "bin" / "pip", "install", "-q", *PEER_PACKAGES[environment]], check=True)
        (folder / "installed").touch()
    return folder / "bin" / name


def ask_peer(environment, script, request):
    """Run `peers/<script>`, which reads JSON on standard input and prints JSON as its last line."""
    command = [peer_command(environment, "python"), HERE / "peers" / script]
    done = subprocess.run(command, input=json.dumps(request), stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])
