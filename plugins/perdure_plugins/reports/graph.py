"""Where to draw each step of the workflow's graph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

_LETTER, _PADDING = 7.2, 20
_HEIGHT, _ROW, _GAP = 38, 52, 46
_LONGEST_NAME = 28
MOST_STEPS = 60


@dataclass(frozen=True)
class Box:
    step: str
    uses: str
    x: int
    y: int
    width: int
    height: int = _HEIGHT


@dataclass(frozen=True)
class Graph:
    boxes: Sequence[Box]
    arrows: Sequence[str]
    """As SVG paths."""
    width: int
    height: int


def lay_out(uses: Mapping[str, str], needs: Mapping[str, Sequence[str]]) -> Graph:
    """Left to right, each step one column after the last that it needs. `uses` is in running order."""
    depth: dict[str, int] = {}
    for step in uses:
        depth[step] = 1 + max((depth[need] for need in needs[step]), default=-1)
    # An arrow that skips a column gets a lane there, shared with others from its step, so it crosses no box.
    reach = {step: max((depth[later] for later in uses if step in needs[later]), default=0) for step in uses}
    tops: dict[tuple[str, int], int] = {}
    boxes: dict[str, Box] = {}
    edges: list[tuple[int, int]] = []
    x = height = 1
    for column in range(max(depth.values()) + 1):
        own = [step for step in uses if depth[step] == column]
        width = round(_PADDING + _LETTER * max(len(_short(text)) for step in own for text in (step, uses[step])))
        wanted = {step: _middle([tops[need, column - 1] for need in needs[step]]) for step in own}
        wanted |= {step: tops[step, column - 1] for step in uses if depth[step] < column < reach[step]}
        free = 1
        for step in sorted(wanted, key=wanted.__getitem__):
            half = _HEIGHT // 2 if step in own else 0
            tops[step, column] = middle = max(wanted[step], free + half)
            free = middle + half + (_ROW - _HEIGHT)
            if step in own:
                boxes[step] = Box(_short(step), _short(uses[step]), x, middle - half, width)
        edges.append((x, x + width))
        x, height = x + width + _GAP, max(height, free)
    arrows = [
        _path(
            [(*edges[at], tops[need, at]) for at in range(depth[need], depth[step])],
            edges[depth[step]][0],
            tops[step, depth[step]],
        )
        for step in uses
        for need in needs[step]
    ]
    return Graph(list(boxes.values()), arrows, x - _GAP + 1, height - (_ROW - _HEIGHT) + 2)


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def _middle(heights: Sequence[int]) -> int:
    return sum(heights) // len(heights) if heights else 0


def _path(passed: Sequence[tuple[int, int, int]], end_x: int, end_y: int) -> str:
    """From the right edge of the first column passed, along a lane through each other, to the end."""
    _, x, y = passed[0]
    path = f"M{x} {y}"
    for left, right, level in (*passed[1:], (end_x - 7, end_x - 1, end_y)):
        bend = (x + left) // 2
        path += f"C{bend} {y} {bend} {level} {left} {level}H{right}"
        x, y = right, level
    return path
