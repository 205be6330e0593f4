"""Find a creature's tail, trunk, neck and head. Points are its nodes, facing -Y with Z up."""

import numpy as np

from ...arrays import Floats, length
from ..bones.tree import Tree
from .symmetry import Chain


def centre_line(
    tree: Tree, points: Floats, central: list[int], legs: list[Chain], wings: list[Chain]
) -> tuple[Chain, tuple[int, int]]:
    """Return the nodes from the tail's tip to the nose, and the places of the trunk's first and last."""
    ends = [node for node in central if len({tree.parents[node], *tree.children[node]} & set(central)) < 2]
    heads = [node for node in central if "head" in tree.names[node].parts][:1]
    middle, size = np.median(points[central, 0]), np.ptp(points[central], axis=0).max()
    nose = max(
        ends,
        key=lambda node: (
            any(tree.is_above(head, node) for head in heads),
            0.4 * points[node, 2] - points[node, 1] - 3 * max(abs(points[node, 0] - middle) - 0.002 * size, 0),
        ),
    )

    def upwards(node: int, stops: list[int]) -> list[int]:
        chain = []
        while node in central and not any(tree.is_above(node, stop) for stop in stops):
            chain.append(node)
            node = tree.parents[node]
        return chain

    if not legs:
        rear = max(
            central, key=lambda n: points[n, 1] + _span(points, (*upwards(n, [nose]), *upwards(nose, [n])[::-1]))
        )
        fork = [node for node in (tree.fork(rear, nose),) if node in central]
        back, front = upwards(rear, [nose]), upwards(nose, [rear])[::-1]
        if fork and back and front and (points[back[-1]] - points[fork[0]]) @ (points[front[0]] - points[fork[0]]) > 0:
            fork = []  # It only holds the two halves together.
        line = (*back, *fork, *front)
        along = np.append(0, np.cumsum(length(np.diff(points[list(line)], axis=0))))
        first, last = (int(np.abs(along - share * along[-1]).argmin()) for share in (0.4, 0.75))
        return line, (min(first, max(last - 1, 0)), last)
    hips, girdles = points[legs[0][0]], [limb[0] for limb in (legs if len(legs) > 1 else [*legs, *wings])]
    neck = upwards(nose, girdles)[::-1]
    behind = [node for node in ends if points[node, 1] > hips[1] and node != nose]
    tail = upwards(max(behind, key=lambda node: tree.along[node] + points[node, 1]), [*girdles, nose]) if behind else []
    carriers = [
        node for node in central if node not in (*neck, *tail) and any(tree.is_above(node, n) for n in (*girdles, nose))
    ]
    if len(girdles) < 2:  # The lower half of the way to the head is the trunk.
        carriers, neck = carriers + neck[: len(neck) // 2], neck[len(neck) // 2 :]
    elif len(carriers) < 2:  # The spine is a branch of its own beside the legs.
        carriers += [
            n for n in central if n not in (*carriers, *neck, *tail) and points[girdles[-1], 1] < points[n, 1] < hips[1]
        ]
    onward = points[(neck or [nose])[0]] - hips
    spine = sorted(carriers, key=lambda node: (points[node] @ onward, node))
    line = (*tail, *spine, *neck)
    first = min(len(tail), len(line) - 1)
    return line, (first, max(first + len(spine) - 1, first))


def find_skull(tree: Tree, points: Floats, line: Chain, chest: int) -> int:
    """Find the head: by its name, or as the highest joint that is well along the neck."""
    places = [place for place in range(chest + 1, len(line)) if line[place] < tree.bones]
    if named := [place for place in places if "head" in tree.names[line[place]].parts]:
        return named[0]
    whole = _span(points, line[chest:])
    far = [place for place in places if _span(points, line[chest : place + 1]) > 0.4 * whole]
    return max(
        far, key=lambda place: points[line[place], 2] + 0.1 * points[line[place], 1], default=(places or [chest])[-1]
    )


def _span(points: Floats, chain: Chain) -> float:
    return float(length(np.diff(points[list(chain)], axis=0)).sum())
