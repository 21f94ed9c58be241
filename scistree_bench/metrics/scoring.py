"""All metrics of one inference against one truth."""

import numpy as np

from scistree_bench.metrics.clades import share, tree_scores
from scistree_bench.metrics.events import event_recalls
from scistree_bench.metrics.pairs import clade_pair_scores
from scistree_bench.model.arrays import Flags, Genotypes, Ints
from scistree_bench.model.dataset import positions
from scistree_bench.model.lineage import Inference, Lineage, Truth, merge_halves

_SIDES = "the truth and the result"


def score_lineage(truth: Truth, found: Lineage) -> dict[str, float | None]:
    """Cells and sites are matched by name. A figure that is undefined for this truth is None."""
    cells = positions(truth.cell_names, found.cell_names, "cell", _SIDES)
    if isinstance(found, Inference) and found.copy_numbers:
        # The markers were moved and filtered, so only the trees compare.
        mutants = (truth.genotypes > 0).compress(~truth.breaks_infinite_sites, axis=1)
        return tree_scores(truth.tree, found.tree.restricted_to(cells), mutants)
    sites = positions(truth.site_names, found.site_names, "site", _SIDES)
    true = merge_halves(truth.genotypes, truth.doublets)
    called = merge_halves(found.genotypes, found.doublets).take(cells, axis=0).take(sites, axis=1)
    true_mutants, called_mutants = true > 0, called > 0

    scores = {"genotype_accuracy": share(true_mutants == called_mutants)}
    scores |= _error_counts(true_mutants, called_mutants)
    if max(truth.genotypes.max(), found.genotypes.max()) > 1:
        scores["ternary_accuracy"] = share(true == called)

    singlets = np.setdiff1d(np.arange(truth.n_cells), truth.doublets)
    if len(singlets):
        true_tree, tree = (
            truth.tree.restricted_to(singlets),
            found.tree.restricted_to(cells[singlets]),
        )
        true_mutants, called_mutants = true_mutants[singlets], called_mutants[singlets]
        scores |= event_recalls(true_tree, true_mutants, tree, called_mutants)
        true_mutants, called_mutants = (
            mutants.compress(~truth.breaks_infinite_sites, axis=1)
            for mutants in (true_mutants, called_mutants)
        )
        scores |= tree_scores(true_tree, tree, true_mutants)
        scores |= clade_pair_scores(true_tree, true_mutants, tree, called_mutants)
    if truth.doublets or found.doublets:
        scores |= _doublet_scores(truth, found, cells, sites)
    return scores


def _error_counts(true: Flags, called: Flags) -> dict[str, float | None]:
    """The rates are the SPhyR paper's: shares of what was called, not of what is true."""
    n_called, n_false = int(np.count_nonzero(called)), int(np.count_nonzero(called > true))
    n_missed, n_uncalled = int(np.count_nonzero(true > called)), called.size - n_called
    return {
        "false_positives": n_false,
        "false_negatives": n_missed,
        "false_positive_rate": n_false / n_called if n_called else None,
        "false_negative_rate": n_missed / n_uncalled if n_uncalled else None,
    }


def _doublet_scores(
    truth: Truth, found: Lineage, cells: Ints, sites: Ints
) -> dict[str, float | None]:
    right = [cell for cell in truth.doublets if cells[cell] in found.doublets]
    accuracies = []
    for cell in right:
        true, split = _halves(truth, cell) > 0, _halves(found, int(cells[cell]))[:, sites] > 0
        accuracies.append(max((true == split).mean(), (true == split[::-1]).mean()))
    return {
        "doublet_precision": len(right) / len(found.doublets) if found.doublets else None,
        "doublet_recall": len(right) / len(truth.doublets) if truth.doublets else None,
        "split_accuracy": float(np.mean(accuracies)) if right else None,
    }


def _halves(lineage: Lineage, cell: int) -> Genotypes:
    return lineage.genotypes[[cell, lineage.n_cells + lineage.doublets.index(cell)]]
