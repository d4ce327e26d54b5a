import hashlib

import pytest


def test_a_result_leads_back_to_its_own_files_params_and_seed(study):
    first, run = study(), study(seed=2)
    found = run.lineage("sum(x=2).value")
    assert found["values"] == [{"sweep": {"x": 2}, "value": 3.5}]
    assert (list(found["steps"]), found["seed"]) == (["sum", "read"], None)
    assert found["params"] == {"points": [1, 2], "time": "90 min"}
    assert found["files"]["data/in.txt"]["sha256"] == hashlib.sha256(b"one").hexdigest()
    assert found["steps"]["read"]["points"][0]["computed_by"] == first.id
    found = run.lineage("$after")
    assert (list(found["steps"]), found["seed"], found["params"], found["files"]) == (
        ["after", "random"],
        "2",
        {"b": 1},
        {},
    )


def test_one_point_has_a_lineage_of_its_own(toy, cli):
    toy.write("a.txt", "a"), toy.write("b.txt", "b")
    toy.run("""
        params: {deep: {t: 10 min, other: 1}, alias: $params.deep.t}
        steps:
          read: {uses: echo, sweep: {f: [a.txt, b.txt], t: [$params.alias]}, with: {file: $sweep.f, time: $sweep.t}}
          next: {uses: add, with: {a: $read.time}}
    """)
    found = cli("lineage", "last", "next(f=b.txt, t=600 s)", "--json").json
    assert (list(found["files"]), found["params"]) == (["b.txt"], {"alias": "10 min", "deep.t": "10 min"})
    text = cli("lineage", "last", "next.value").out
    assert all(fact in text for fact in ("a.txt, sha256", "b.txt, sha256", "a = $read.time", "no random numbers"))


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("sun", "Did you mean 'sum'?"),
        ("sum.valeu", "Did you mean 'value'?"),
        ("sum(x=9)", "picks no point"),
        ("sum(", "cannot read"),
    ],
)
def test_a_wrong_name_is_explained(study, cli, result, message):
    study()
    assert message in cli("lineage", "last", result, status=2).err
