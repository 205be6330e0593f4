"""Growing the branches below the index tree's root side by side, in child processes."""

import queue
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing

import numpy as np

from ..arrays import Ints
from ..features import levels
from ..motion.kinematics import depths
from ..workers import Message, Worker, serve
from .tree import LEAF, MOST_CHILDREN, Load, Tree, all_key_rows, grow

_TICK = 0.1


def grow_on_processes(
    loader: Callable[[int | None], Load], count: int, progress: Callable[[int, int], None], processes: int
) -> tuple[Tree, Ints, Ints]:
    """Do `grow`, and also find `all_key_rows` for the whole body, which is the level None. May raise WorkerLost."""
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()

    def branch(members: Ints) -> Message:
        worker = idle.get()  # There are as many as threads.
        try:
            return worker.ask(Message({}, {"rows": loader(None)(members)}))
        finally:
            idle.put(worker)

    processes = min(processes, MOST_CHILDREN)
    with ThreadPoolExecutor(processes) as threads, ExitStack() as workers:
        for _ in range(processes):
            idle.put(workers.enter_context(closing(Worker("indexes.tree_pool"))))
        trunk, tops = grow(loader, count, lambda *_: progress(0, count), range(1))
        members = {top: np.flatnonzero(tops == top) for top in np.unique(tops).tolist()}
        largest_first = sorted(members, key=lambda top: -len(members[top]))
        futures = {top: threads.submit(branch, members[top]) for top in largest_first}
        while wait(futures.values(), _TICK).not_done:
            progress(sum(len(members[top]) for top, future in futures.items() if future.done()), count)
    replies = {top: futures[top].result().arrays for top in members}
    leaves, key_rows = np.empty((2, count), np.int64)
    branches = {top: Tree(*(reply[name] for name in vars(trunk))) for top, reply in replies.items()}
    tree, numbers = _grafted(trunk, branches)
    for top, reply in replies.items():
        leaves[members[top]], key_rows[members[top]] = numbers[top][reply["leaves"]], reply["key rows"]
    return tree, leaves, key_rows


def _grafted(trunk: Tree, branches: dict[int, Tree]) -> tuple[Tree, dict[int, Ints]]:
    """Put trees in place of leaves of `trunk`, in ascending order. Also returns the new numbers of each one's nodes."""
    parts, numbers, size = [trunk], {}, len(trunk.parents)
    for top, branch in branches.items():
        numbers[top] = own = np.append(top, size + np.arange(len(branch.parents) - 1))
        samples = own[branch.sample_nodes], branch.sample_counts, branch.sample_rows
        parts.append(Tree(own[branch.parents[1:]], branch.levels[1:], *samples))
        size += len(own) - 1
    parents, split, nodes, counts, rows = map(
        np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)
    )
    split[list(branches)] = [branch.levels[0] for branch in branches.values()]
    breadth_first = np.argsort(depths(parents), kind="stable")
    new = np.argsort(breadth_first)
    order = np.argsort(new[nodes], kind="stable")
    parents = np.append(-1, new[parents[breadth_first[1:]]])
    tree = Tree(parents, split[breadth_first], new[nodes][order], counts[order], rows[order])
    return tree, {top: new[own] for top, own in numbers.items()}


def _branch(request: Message) -> Message:
    rows = request.arrays["rows"]
    tree, leaves = grow(
        lambda level: rows.compress(level == levels.LEVEL_OF, axis=2).__getitem__,
        len(rows),
        lambda *_: None,
        range(1, LEAF),
    )
    return Message({}, vars(tree) | {"leaves": leaves, "key rows": all_key_rows(rows.__getitem__, len(rows))})


def main() -> None:
    """Run the child process."""
    serve(_branch)
