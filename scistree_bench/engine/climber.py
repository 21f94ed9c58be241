"""Hill climbing by NNI or SPR moves, to a proven local optimum."""

import os

import numpy as np

from scistree_bench.engine._scored_tree import SITES_PER_BLOCK, ScoredTree, supports
from scistree_bench.engine._scout import Scout
from scistree_bench.engine.fixed_point import choose_fixed_point
from scistree_bench.engine.progress import Progress
from scistree_bench.engine.workers import Workers, spans_of
from scistree_bench.model.arrays import Flags, Ints, Nodes
from scistree_bench.model.errors import check_choice
from scistree_bench.model.evidence import Evidence

_SPANS_PER_THREAD = 16
_LEAST_ENTRIES_PER_SPAN = 1 << 14
_ENTRIES_PER_BATCH_OF_MOVES = 1 << 27


def instruction_sets() -> list[str]:
    """Those that this processor can run, the fastest first."""
    return [name for name in ("avx512", "avx2", "portable") if supports(name)]


def instruction_set() -> str:
    chosen = os.environ.get("SCISTREE_BENCH_SIMD") or instruction_sets()[0]
    check_choice("SCISTREE_BENCH_SIMD", chosen, instruction_sets())
    return chosen


class Climber:
    """Works in rounds: all threads look for moves in the same unchanging tree, then one thread
    tries them in order of gain. So the number of threads cannot change the outcome."""

    def __init__(
        self,
        evidence: Evidence,
        workers: Workers,
        progress: Progress,
        *,
        bound: bool = True,
        nni_only: bool = False,
    ) -> None:
        self.evidence, self.fixed_point = evidence, choose_fixed_point(evidence.log_odds)
        self.workers, self.progress = workers, progress
        self.tree = ScoredTree(
            evidence.n_cells, evidence.n_sites, len(evidence.log_odds), instruction_set()
        )
        self.scouts = [Scout(self.tree, bound, nni_only) for _ in range(workers.threads)]
        self.moves_applied = 0
        self.stage = "search"
        self._site_order = np.arange(evidence.n_sites, dtype=np.int32)

    @property
    def moves_evaluated(self) -> int:
        return sum(scout.moves_evaluated for scout in self.scouts)

    @property
    def log_likelihood(self) -> float:
        """Of the loaded evidence, to the precision of the fixed point."""
        return self.evidence.wild_type_score + self.tree.score / self.fixed_point.scale

    def load(self, parent: Nodes, sites: Flags | None = None) -> None:
        """Take up a binary tree, with the evidence of all sites or of at least one."""
        tree, order, fixed = self.tree, self._site_order, self.fixed_point
        tree.set_topology(parent)
        tree.select_sites(order if sites is None else order[sites[order]])
        self.workers.run(
            lambda _, start, stop: tree.load_cells(
                start, stop, self.evidence.log_odds, fixed.scale, fixed.cap
            ),
            self.workers.split(tree.n_cells, tree.n_sites),
        )
        self.workers.run(
            lambda _, start, stop: tree.join_sites(start, stop),
            self.workers.split(tree.n_sites, tree.n_cells, multiple=SITES_PER_BLOCK),
        )
        tree.rescore()

    def sort_sites(self) -> None:
        """From the next `load` on, keep together the sites that lie together on the present tree,
        so that whole blocks of them settle at once. All sites must be loaded."""
        position = np.argsort(self.tree.traverse())
        order = np.argsort(position[self.tree.best_nodes()], kind="stable")
        self._site_order = self._site_order[order]

    def improve(self, candidates: Flags | None = None) -> Flags:
        """One round, for these nodes or for all. Returns the nodes that deserve another look;
        none after a round for all nodes proves a local optimum."""
        preorder = self.tree.traverse()
        nodes = preorder if candidates is None else preorder[candidates[preorder]]
        targets, gains = self._propose(nodes)
        order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
        nodes, targets = nodes[order], targets[order]

        revisit = np.zeros(self.tree.n_nodes, dtype=np.uint8)
        entries_per_move = (self.tree.height + 1) * self.tree.n_sites
        for span in spans_of(len(nodes), 1 + _ENTRIES_PER_BATCH_OF_MOVES // entries_per_move):
            batch = slice(span.start, span.stop)
            self.moves_applied += self.tree.try_moves(nodes[batch], targets[batch], revisit)
            if self.progress.must_stop():
                break
        return revisit.view(np.bool_)

    def _propose(self, nodes: Nodes) -> tuple[Nodes, Ints]:
        targets = np.full(len(nodes), -1, dtype=np.int32)
        gains = np.zeros(len(nodes), dtype=np.int64)

        def scout_span(thread: int, start: int, stop: int) -> None:
            while start < stop and not self.workers.interrupted.is_set():
                if self.progress.must_stop():
                    return
                if thread == 0:
                    self.progress.report(f"{self.stage}: subtree {start:,} of {len(nodes):,}")
                part = slice(start, stop)
                start += self.scouts[thread].propose(nodes[part], targets[part], gains[part])

        for scout in self.scouts:
            scout.reset()
        n_spans = 1 if self.workers.threads == 1 else _SPANS_PER_THREAD * self.workers.threads
        step = 1 + max(len(nodes) // n_spans, _LEAST_ENTRIES_PER_SPAN // self.tree.n_sites)
        self.workers.run(scout_span, spans_of(len(nodes), step))
        return targets, gains
