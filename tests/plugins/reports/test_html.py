import hashlib
import json
import math

import pytest

import perdure
from pages import Page

MODEL = "model: {uses: decay, with: {rate: 1e-10, times: [24, 0, 7, 10], spread: 2, doubt: thin data}}"
MARKUP = r"<script>x()</script> <img src=a> $\frac{a}$ & {{ 1 }} _b"


@pytest.fixture
def page(report):
    return lambda steps, inputs, **options: Page(report(steps, "html-report", inputs, **options)["out.html"])


def test_it_opens_with_the_answer_and_its_warnings(page):
    shown = page(MODEL, "{results: [$model], mission: 7 h}")
    assert shown.rows() == [
        {
            "step": "model",
            "time (h)": "7",
            "reliability": "0.9999999993",
            "unreliability": "7e-10",
            "95 % interval": "[3.5e-10, 1.4e-09]",
            "method": "closed form",
        }
    ]
    places = [shown.text.index(text) for text in ("0.9999999993", "model: thin data", "Unreliability", "Provenance")]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("top", "time"), [("", "24"), ("params: {mission: 600 min}", "10"), ("params: {mission: a}", "24")]
)
def test_the_mission_time_is_a_param_or_the_latest(page, top, time):
    assert page(MODEL, "{results: [$model]}", top=top).rows()[0]["time (h)"] == time


@pytest.mark.parametrize(("mission", "shown_at"), [(8, "10"), (99, "24")])
def test_a_mission_time_that_was_not_computed_is_pointed_out(page, mission, shown_at):
    as_input = page(MODEL, f"{{results: [$model], mission: {mission}}}")
    as_param = page(MODEL, "{results: [$model]}", top=f"params: {{mission: {mission}}}")
    for shown in (as_input, as_param):
        assert shown.rows()[0]["time (h)"] == shown_at
        assert f"the mission time {mission} h is not among the times of 'model'" in shown.text


def test_the_provenance_is_complete(study, page):
    data = study.write("lives.csv", "time,status\n1,1\n2,1\n")
    steps = f"{MODEL}, lives: {{uses: life-data, description: Field returns., with: {{path: $params.file}}}}"
    top = "description: For the review.\nparams: {file: none.csv, exact: 0.123456789}"
    shown = page(steps, "{results: [$model, $lives]}", top=top, seed=77, params={"file": "lives.csv"})
    facts = {row["what"]: row["value"] for row in shown.rows(-2)}
    run = perdure.open_run()
    assert (facts["run"], facts["seed"], facts["--set file"]) == (run.id, "77", "lives.csv")
    assert facts["param exact"] == "0.123456789"
    assert "numpy" in facts["versions"]
    assert shown.rows(-1) == [{"file": "lives.csv", "SHA-256": hashlib.sha256(data.read_bytes()).hexdigest()}]
    assert f"perdure replay {run.id}" in shown.text
    assert shown.tags.count("rect") >= 3
    assert shown.attributes.count(("class", "arrow")) == 2
    assert shown.text.count("For the review.") == shown.text.count("Field returns.") == 2


def test_users_text_stays_text_and_nothing_is_fetched(page):
    steps = f"said: {{uses: echo, with: {{text: {json.dumps(MARKUP)}}}}}"
    shown = page(steps, f"{{results: [$said], title: {json.dumps(MARKUP)}}}")
    assert not {"script", "img", "iframe", "object"} & set(shown.tags)
    assert shown.tables[0] == [[MARKUP], [MARKUP]]
    assert shown.plots[0].count(MARKUP) >= 3
    addresses = [value for name, value in shown.attributes if name in ("src", "href", "xlink:href")]
    assert all(address.startswith(("#", "data:")) for address in addresses)


def test_several_models_share_a_plot(page):
    shown = page(
        f"{MODEL}, other: {{uses: decay, with: {{rate: 1e-9, times: [0, 12, 24]}}}}", "{results: [$model, $other]}"
    )
    assert {"result = model", "result = other"} <= set(shown.plots[0])


def test_a_large_sweep_is_bounded_and_keeps_its_worst_point(page):
    sweep = "{rate: {start: 1e-9, stop: 1e-3, count: 600, spacing: log}}"
    steps = f"model: {{uses: decay, sweep: {sweep}, with: {{rate: $sweep.rate, times: [1, 10]}}}}"
    shown = page(steps, "{results: [$model]}")
    assert [float(row["unreliability"]) for row in shown.rows()] == pytest.approx([-math.expm1(-1e-2), 1e-8], rel=1e-5)
    assert "of the sweep's 600 points" in shown.text
    assert max(map(len, shown.tables)) < 250


def test_a_rare_warning_is_not_lost_among_many(page):
    texts = [f"only {count} failures" for count in range(50)] + ["no maximum"]
    steps = f"m: {{uses: decay, sweep: {{d: {texts}}}, with: {{rate: 1, times: [1], doubt: $sweep.d}}}}"
    shown = page(steps, "{results: [$m]}")
    assert "m: no maximum (at d = no maximum)" in shown.text
    assert "21 more warnings" in shown.text


def test_a_faulty_description_falls_back_to_the_outputs(page):
    shown = page("said: {uses: echo, with: {text: broken, number: 42}}", "{results: [$said]}")
    assert "'echo' could not describe 'said'" in shown.text
    assert shown.rows()[0]["number"] == "42"


def test_a_long_table_is_thinned_unless_asked_for(page):
    steps = "model: {uses: decay, with: {rate: 1, times: {stop: 100}}}"
    assert "Shows 26 of 101 rows" in page(steps, "{results: [$model]}").text
    assert max(map(len, page(steps, "{results: [$model], rows: 200}").tables)) == 102


def test_every_format_is_the_same_bytes_in_another_process(study):
    run = study.run(f"""
        steps:
          {MODEL}
          page: {{uses: html-report, with: {{results: [$model]}}}}
          text: {{uses: markdown-report, with: {{results: [$model]}}}}
          data: {{uses: table-export, with: {{results: [$model], format: [csv, xlsx, json]}}}}
    """)
    assert run.status == "succeeded"
    study.write("matplotlibrc", "lines.linewidth: 9\nfont.family: serif\nsavefig.bbox: tight\n")
    assert study.json("replay", "last")["verdict"] == "identical"


def test_without_a_model_a_fit_gives_the_reliability_at_the_mission_time(page):
    steps = (
        "lives: {uses: life-data, with: {failures: [5, 10, 15]}}, "
        "fit: {uses: mle, with: {data: $lives.data, family: exponential, times: [1, 2, 3]}}"
    )
    shown = page(steps, "{results: [$fit], mission: 2}")
    (row,) = next(shown.rows(at) for at, table in enumerate(shown.tables) if "reliability" in table[0])
    assert (row["time (h)"], float(row["reliability"])) == ("2", pytest.approx(math.exp(-0.2), rel=1e-5))
