import pytest
from hypothesis import given
from hypothesis import strategies as st

import perdure


@given(st.floats(1e-16, 0.5))
def test_a_shown_reliability_keeps_its_distance_from_one(unreliability):
    reliability = 1 - unreliability
    assert 1 - float(perdure.format_value(reliability)) == pytest.approx(1 - reliability, rel=1e-3, abs=0)


def curve(unreliability):
    return perdure.Reliability(
        method="exact", times=[2, 1], reliability=[1 - q for q in unreliability], unreliability=unreliability
    )


def test_a_reliability_that_rounds_to_one_is_not_shown_as_one():
    assert curve([0.25, 1e-20]).describe("h")[0].columns["reliability"] == [0.75, "1 − 1e-20"]


def test_a_sweep_stacks_tables_and_overlays_plots():
    points = (perdure.Point({"n": 1}, curve([0.2, 0.1])), perdure.Point({"n": 2}, curve([0.4, 0.3])))
    views = perdure.Swept("step", "model", points).describe("h")
    assert views[0].columns["n"] == ["1", "1", "2", "2"]
    assert views[0].columns["unreliability"] == [0.2, 0.1, 0.4, 0.3]
    assert [(series.label, list(series.y)) for series in views[-1].series] == [
        ("n = 1", [0.1, 0.2]),
        ("n = 2", [0.3, 0.4]),
    ]
