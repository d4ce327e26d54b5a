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


def run_process(command, cwd=None):
    """Seconds, peak resident bytes and standard output of a command that must succeed."""
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), output.decode()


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
