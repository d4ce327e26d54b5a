import csv
import io
from datetime import date

import pytest

import perdure
from stores import execute

WORKFLOW = """
    name: %s
    params: {mission: 24, rate: 1e-4 /h, label: plain, a: 0.1}
    steps:
      sum: {uses: add, sweep: {x: [1, 2]}, with: {a: $params.a, b: $sweep.x, refuse: 9}}
      echo: {uses: echo, with: {anything: $params.label, numbers: [-1.5, 2], time: $params.mission}}
      odd: {uses: awkward}
"""


@pytest.fixture
def ids(toy, store):
    return [
        toy.run(WORKFLOW % "pump_1", tags=["old", "pumps"], note="the first").id,
        toy.run(WORKFLOW % "Pump[2]", params={"mission": "2 d", "a": 5, "label": "=1+1"}, tags="pumps").id,
        toy.run(WORKFLOW % "valve", params={"mission": "90 min", "a": 9, "rate": "200 FIT"}).id,
    ]


def test_runs_are_filtered(ids):
    def found(**filters):
        return sorted(ids.index(run.id) for run in perdure.list_runs(**filters))

    assert [found(name=name) for name in ("valve", "pump*", "*ump*", "Pump[2]", "pump")] == [[2], [0], [0, 1], [1], []]
    assert (found(tags="pumps"), found(tags=["pumps", "old"])) == ([0, 1], [0])
    assert (found(status="failed"), found(status="succeeded", limit=1), found(status="interrupted")) == ([2], [1], [])
    middle = perdure.open_run(ids[1]).started_at
    assert (found(since=middle), found(before=middle)) == ([1, 2], [0])
    assert (found(since="1h"), found(before=date(2020, 1, 1))) == ([0, 1, 2], [])
    for condition, expected in {
        "params.mission > 24": [1],
        "mission=1 d": [0],
        "mission<=1.5": [2],
        "rate < 1e-6": [2],
        "rate >= 0.0024 /d": [0, 1],
        "label != plain": [1],
        "label = '=1+1'": [1],
        "sum.value > 2": [0, 1],
        "sum(x=1).value > 2": [1],
        "echo.numbers.-1 = 2": [0, 1, 2],
        "echo.with.time = 48": [1],
        "odd.long.4998 = inf": [0, 1, 2],
    }.items():
        assert found(where=condition) == expected, condition
    assert found(where=["mission>2", "a<1"]) == [0]


def test_chosen_values_are_tabulated_and_text_stays_text(ids, cli):
    options = "runs", "--tag", "pumps", "--show", "sum.value,label", "--show", "echo.numbers"
    second, first = csv.DictReader(io.StringIO(cli(*options, "--csv").out))
    assert (first["id"], first["tags"], first["label"]) == (ids[0], "old pumps", "plain")
    assert (second["label"], second["echo.numbers.0"], float(first["sum(x=2).value"])) == ("'=1+1", "-1.5", 0.1 + 2)
    values = cli(*options, "--json").json[0]["values"]
    assert values == {"sum(x=1).value": 6, "sum(x=2).value": 7, "label": "=1+1", "echo.numbers": [-1.5, 2]}
    assert "sum(x=2).value" in cli(*options).out


def test_a_tag_names_a_run_while_only_one_has_it(ids, cli, store):
    assert perdure.open_run("old").id == ids[0]
    assert "several runs have the tag 'pumps'" in cli("show", "pumps", status=2).err
    assert cli("tag", "old", "pumps", "--remove", "--json").json["tags"] == ["old"]
    assert perdure.open_run("pumps").id == ids[1]
    cli("tag", ids[0][:12], "pumps", "old", "révision-2")
    cli("note", "révision-2", "[b]checked[/b]\nagainst the log")
    assert [note["text"] for note in perdure.open_run("old").notes] == ["the first", "[b]checked[/b]\nagainst the log"]
    assert "[b]checked[/b]" in cli("show", "old").out
    tags = execute(store, f"SELECT tag FROM run_tag WHERE run_id = '{ids[0]}' ORDER BY position")
    assert tags == [("old",), ("pumps",), ("révision-2",)]
    cli("verify")


def test_wrong_calls_are_explained(ids, cli):
    for arguments, message in {
        ("runs", "--where", "mission"): "cannot read the condition",
        ("runs", "--where", "mission<long"): "needs a number",
        ("runs", "--where", "sum.valeu>1"): "none of these runs has a value 'sum.valeu'",
        ("runs", "--show", "params.misson"): "none of these runs has a value",
        ("runs", "--status", "faild"): "Did you mean 'failed'?",
        ("runs", "--since", "03/04/2026"): "is not a date like",
        ("runs", "--csv", "--json"): "not both",
        ("tag", "last", "last"): "cannot be a tag",
        ("tag", "last", "fine", ids[0]): "cannot be a tag",
        ("tag", "last", "absent", "--remove"): "has no tag",
        ("note", "last", " "): "a note is text",
        ("show", "\udcff"): "no run",
        ("replay", "--tolerance", "nan"): "--tolerance is",
        ("verify", "--head", "abc"): "all 64 characters",
        ("prune",): "name the runs",
    }.items():
        assert message in cli(*arguments, status=2).err
    assert perdure.open_run().tags == []
