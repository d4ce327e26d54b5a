import json
import shlex
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import perdure
from perdure._cli.output import print_json


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "perdure", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert "Run a workflow" in done.stdout
    assert not imported & {"numpy", "scipy", "dask", "numba", "sqlmodel", "sqlalchemy", "pydantic"}


def test_every_public_name_loads():
    assert sorted(name for names in perdure._NAMES_BY_MODULE.values() for name in names.split()) == sorted(dir(perdure))
    assert all(getattr(perdure, name) is not None for name in perdure.__all__)


def test_show_in_a_new_process_gives_the_run_back_whole(toy):
    toy.write(
        "workflow.yaml",
        """
        seed: 1981
        steps:
          odd: {uses: awkward}
          noisy: {uses: misbehave, with: {how: print}}
          swept: {uses: echo, sweep: {repair: [10 min]}, with: {time: $sweep.repair}}
        """,
    )
    run = toy.json("run", "workflow.yaml", "--store", "elsewhere/s.db")
    assert toy.json("show", "last", "--store", "elsewhere/s.db") == run
    assert (run["status"], run["seed"], run["steps"]["odd"]["cached"]) == ("succeeded", "1981", False)
    assert run["steps"]["odd"]["outputs"]["short"][:3] == ["inf", "-inf", "nan"]
    assert len(run["steps"]["odd"]["outputs"]["long"]) == 5000
    assert run["steps"]["swept"]["points"][0]["sweep"] == {"repair": "10 min"}
    assert [listed["id"] for listed in toy.json("runs", "--store", "elsewhere/s.db")] == [run["id"]]


def test_long_arrays_are_printed_whole_as_strict_json(capsys):
    long = np.append(np.arange(200_000) / 3, np.inf)
    print_json({"long": long, "grid": np.eye(2), "empty": long[:0]})
    expected = {"long": [*long[:-1], "inf"], "grid": [[1, 0], [0, 1]], "empty": []}
    assert json.loads(capsys.readouterr().out) == expected


def test_a_run_still_shows_when_its_plugin_is_gone(toy, monkeypatch):
    toy.run("steps: {a: {uses: add, with: {a: 0.9999999993}}}")
    monkeypatch.setenv("PERDURE_SKIP_PLUGINS", "toy")
    assert "0.9999999993" in toy.command("show", "last").stdout


def test_a_failed_step_exits_with_1_and_names_its_line(toy):
    toy.write("workflow.yaml", "steps:\n  a: {uses: misbehave, with: {how: crash}}")
    assert (
        "workflow.yaml:2: step 'a': 'misbehave' stopped with ZeroDivisionError" in toy.command("run", status=1).stderr
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run absent.yaml", "no such file"),
        ("run --set oops", "name=value"),
        ("run --seed -1", "a seed is a whole number"),
        ("run --workers 0", "--workers must be"),
        ("run --out workflow.yaml/x", "is a file"),
        ("run --store workflow.yaml", "not a database"),
        ("runs postgresql://me:secret@127.0.0.1/db", "me:***@127.0.0.1/db' holds a password"),
        ("show last", "there is no store"),
        ("plugins ecko", "Did you mean 'echo'?"),
        ("init nonesuch", "no example"),
    ],
)
def test_a_wrong_call_exits_with_2_and_changes_nothing(toy, arguments, message):
    workflow = toy.write("workflow.yaml", "steps: {a: {uses: draw}}")
    done = toy.command(*arguments.split(), status=2)
    assert message in done.stderr
    assert done.stdout == ""
    assert list(toy.folder.iterdir()) == [workflow]
    assert workflow.read_text() == "steps: {a: {uses: draw}}"


def test_check_gives_problems_as_json(toy):
    toy.write("workflow.yaml", "steps:\n  a: {uses: drow}")
    [problem] = toy.json("check", status=2)["problems"]
    assert (problem["line"], problem["field"]) == (2, "steps.a.uses")


def test_users_text_is_not_obeyed_by_the_terminal(toy):
    toy.write("workflow.yaml", 'steps: {a: {uses: echo, with: {anything: "[/red] \\e[2J :smile:"}}}')
    assert r"[/red] \x1b[2J :smile:" in toy.command("run").stdout


def test_plugins_explains_a_step_from_its_types(toy):
    text = toy.command("plugins", "add").stdout
    assert "Add two numbers." in text
    assert "The first term." in text
    [echo] = toy.json("plugins", "echo")["offers"]
    assert [echo["inputs"][name]["type"] for name in ("time", "times", "colour")] == ["a time", "times", "red | green"]


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_keeps_finished_tasks_and_says_how_to_resume(toy, stop):
    toy.write("workflow.yaml", "steps: {first: {uses: draw}, slow: {uses: wait, with: {after: $first.value}}}")
    command = [sys.executable, "-m", "perdure", "run", "--no-cache"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while not ((toy.folder / "waiting-0").exists() and perdure.open_run()["first"].points):
            assert process.poll() is None
            time.sleep(0.05)
        assert perdure.open_run().status == "running"
        process.send_signal(stop)
        said = process.communicate()[1]
    stopped = perdure.open_run()
    assert (process.returncode, stopped.status, stopped["slow"].status) == (130, "interrupted", "unfinished")
    toy.write("go", "")
    steps = toy.json(*shlex.split(said.splitlines()[-1])[1:])["steps"]
    assert (steps["first"]["cached"], steps["slow"]["cached"], steps["slow"]["status"]) == (True, False, "succeeded")
