import itertools
import re

from hypothesis import given
from hypothesis import strategies as st

from perdure_plugins.reports.graph import lay_out


@given(st.lists(st.sets(st.integers(0, 11), max_size=4), min_size=1, max_size=12))
def test_boxes_never_overlap_and_arrows_go_round_them(wanted):
    needs = {f"s{i}": [f"s{j}" for j in sorted(earlier) if j < i] for i, earlier in enumerate(wanted)}
    graph = lay_out(dict.fromkeys(needs, "step"), needs)
    assert len(graph.arrows) == sum(map(len, needs.values()))
    for a, b in itertools.combinations(graph.boxes, 2):
        assert a.x != b.x or abs(a.y - b.y) > a.height
    for box in graph.boxes:
        assert 0 <= box.y <= graph.height - box.height
        assert 0 <= box.x <= graph.width - box.width
        for left, level in re.findall(r"(\d+) (\d+)H", "".join(graph.arrows)):
            assert not (int(left) == box.x and box.y <= int(level) <= box.y + box.height)
