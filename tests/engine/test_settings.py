"""`--set`, and numbers as people type them."""

import pytest

import perdure
from perdure._workflow.overrides import parse_settings


def test_a_setting_without_a_value_is_refused():
    with pytest.raises(perdure.PerdureError, match="--set repair=null"):
        parse_settings(["repair="])
    assert parse_settings(["repair=null"]) == {"repair": None}


def test_settings_apply_in_the_order_given(toy):
    settings = parse_settings(["m.a=1", "m={a: 2}", "m.a=3"])
    run = toy.run("{params: {m: {a: 0}}, steps: {s: {uses: add, with: $params.m}}}", params=settings)
    assert run["s"].outputs["value"] == 3


def test_a_setting_can_give_a_step_its_first_input_or_sweep(toy):
    run = toy.run("steps: {s: {uses: add}}", params={"steps.s.with.a": "$sweep.x", "steps.s.sweep.x": [1, 2]})
    assert [point.outputs["value"] for point in run["s"].points] == [1, 2]


def test_setting_the_seed_points_to_its_option(toy):
    (problem,) = toy.problems("steps: {s: {uses: draw}}", params={"seed": 1})
    assert "use --seed" in problem


@pytest.mark.parametrize(
    ("numbers", "doubtful"),
    [
        ("[950, 1,200]", True),
        ("[1,5, 2,5]", True),
        ("[100,200,300]", False),
        ("[1, 200]", False),
        ("[0.5,1, 2]", False),
    ],
)
def test_commas_that_may_be_inside_numbers_get_a_warning(toy, numbers, doubtful):
    run = toy.run(f"steps: {{s: {{uses: echo, with: {{numbers: {numbers}}}}}}}")
    assert any("read as two values" in warning for warning in run.warnings) == doubtful
