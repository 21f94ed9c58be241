"""From observations of any kind to the log odds that trees are scored on."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from scistree_bench.model.arrays import Floats, Genotypes, Ints, row_slices
from scistree_bench.model.error_model import (
    ErrorModel,
    call_probabilities,
    log_sum_exp,
    read_log_likelihoods,
)
from scistree_bench.model.errors import InputError
from scistree_bench.model.observations import (
    MISSING_CALL,
    Calls,
    Likelihoods,
    Observations,
    Probabilities,
    ReadCounts,
)

PROBABILITY_FLOOR = 1e-5

# Gives the values of some cells, so that no temporary is as large as the data.
Reader: TypeAlias = Callable[[slice], Floats]


@dataclass(frozen=True, eq=False)
class Evidence:
    """`log_odds` is planes x cells x sites, and 0 where nothing is known.

    Plane 0 is ln P(mutant) / P(wild type). Ternary evidence has ln P(1) / P(0) there, and
    ln P(2) / P(1) in a second plane. `wild_type_score` is the sum of ln P(wild type).
    """

    log_odds: Floats
    wild_type_score: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "log_odds", np.ascontiguousarray(self.log_odds, dtype=float))

    @property
    def n_cells(self) -> int:
        return int(self.log_odds.shape[1])

    @property
    def n_sites(self) -> int:
        return int(self.log_odds.shape[2])

    @property
    def ternary(self) -> bool:
        return len(self.log_odds) == 2

    def of_cells(self, cells: Ints) -> "Evidence":
        """For searching only: the constant part of the score is left out."""
        return Evidence(self.log_odds.take(cells, axis=1))

    def wild_type_probabilities(self) -> Floats:
        """Of binary evidence, clipped as probabilities are when given as input."""
        return _clipped(0.5 - 0.5 * np.tanh(self.log_odds[0] / 2))


def is_ternary(observations: Observations, errors: ErrorModel) -> bool:
    if isinstance(observations, Probabilities):
        if errors.ternary and observations.heterozygous is None:
            raise InputError(
                "ternary genotypes need a TERNARY file, read counts, likelihoods or calls; "
                "one probability per entry cannot tell 1 from 2. Leave out --ternary"
            )
        return observations.heterozygous is not None
    return errors.ternary


def weigh_evidence(observations: Observations, errors: ErrorModel) -> Evidence:
    n_states = 3 if is_ternary(observations, errors) else 2
    log_probabilities = _log_probability_reader(observations, errors, n_states)
    log_odds = np.empty((n_states - 1, *observations.shape))
    wild_type_scores = []
    for cells in row_slices(*observations.shape):
        states = log_probabilities(cells)
        np.subtract(states[1:], states[:-1], out=log_odds[:, cells])
        wild_type_scores.append(states[0].sum())
    return Evidence(log_odds, math.fsum(wild_type_scores))


def most_likely_calls(observations: Observations, errors: ErrorModel) -> Genotypes:
    """Each entry's best genotype on its own (equation S11), or MISSING_CALL."""
    if isinstance(observations, Calls):
        return observations.calls
    if isinstance(observations, Probabilities):
        states: Reader = partial(_given_log_probabilities, observations)
    else:
        states = _likelihood_reader(observations, errors, lambda logs: logs[:3])
    calls = np.empty(observations.shape, dtype=np.int8)
    for cells in row_slices(*observations.shape):
        calls[cells] = states(cells).argmax(axis=0)
    calls[observations.missing()] = MISSING_CALL
    return calls


def genotype_log_likelihoods(observations: Observations, errors: ErrorModel) -> Floats:
    """Of genotypes 0, 1 and 2, stacked first, up to a constant per entry."""
    if isinstance(observations, ReadCounts | Likelihoods):
        return _likelihood_reader(observations, errors, lambda logs: logs[:3])(slice(None))
    log_odds = weigh_evidence(observations, errors).log_odds
    return np.stack([np.zeros(observations.shape), log_odds[0], log_odds.sum(axis=0)])


def _log_probability_reader(
    observations: Observations, errors: ErrorModel, n_states: int
) -> Reader:
    """Its results are states x cells x sites."""
    if isinstance(observations, Probabilities):
        return partial(_given_log_probabilities, observations)
    if isinstance(observations, Calls):
        table = _normalised(_call_log_likelihoods(errors, n_states))
        return lambda cells: table.take(observations.calls[cells], axis=1)
    if errors.prior == "flat":
        return _likelihood_reader(observations, errors, lambda logs: _normalised(logs[:n_states]))
    scaled = _likelihood_reader(observations, errors, lambda logs: np.exp(logs - logs.max(axis=0)))
    prior = _hardy_weinberg_prior(map(scaled, row_slices(*observations.shape)))
    return lambda cells: _log_posterior(scaled(cells), prior, n_states)


def _likelihood_reader(
    observations: Observations,
    errors: ErrorModel,
    transform: Callable[[Floats], Floats],
) -> Reader:
    """Reads an entrywise function of the genotypes' log likelihoods."""
    if isinstance(observations, Likelihoods):
        return lambda cells: transform(observations.log_likelihoods[:, cells].astype(float))
    if not isinstance(observations, ReadCounts):
        raise TypeError(f"{observations.describe()} have no genotype likelihoods")

    def of_counts(ref: Ints, alt: Ints) -> Floats:
        return transform(read_log_likelihoods(ref, alt, errors.ado, errors.seq_error))

    ref, alt = observations.ref_reads, observations.alt_reads
    n_ref, n_alt = int(ref.max()) + 1, int(alt.max()) + 1
    if n_ref * n_alt > ref.size // 4:
        return lambda cells: of_counts(ref[cells], alt[cells])
    # Shallow data repeats a few pairs of counts millions of times.
    table = of_counts(*np.divmod(np.arange(n_ref * n_alt), n_alt))
    return lambda cells: table.take(ref[cells].astype(np.intp) * n_alt + alt[cells], axis=1)


def _normalised(log_weights: Floats) -> Floats:
    return log_weights - log_sum_exp(log_weights)


def _given_log_probabilities(given: Probabilities, cells: slice) -> Floats:
    wild_type = given.wild_type[cells].astype(float)
    if given.heterozygous is None:
        states = np.stack([wild_type, 1 - wild_type])
    else:
        heterozygous = given.heterozygous[cells]
        states = np.stack([wild_type, heterozygous, 1 - wild_type - heterozygous])
    states[:, np.isnan(states[-1])] = 1 / len(states)
    return np.log(_clipped(states))


def _call_log_likelihoods(errors: ErrorModel, n_states: int) -> Floats:
    """States x calls; the last column, which index -1 reaches, is for a missing call."""
    if errors.fp is None or errors.fn is None:
        raise InputError("hard calls need the error rates fp and fn")
    table = call_probabilities(errors.fp, errors.fn)[:n_states]
    if n_states == 2:
        table[:, 1:] = 1 - table[:, :1]
    return np.log(np.column_stack([table, np.ones(n_states)]))


def _allele_pairs(n_genotypes: int) -> list[tuple[int, int]]:
    n_alleles = math.isqrt(2 * n_genotypes)
    return [(low, high) for high in range(n_alleles) for low in range(high + 1)]


def _hardy_weinberg_prior(scaled_likelihoods: Iterator[Floats]) -> Floats:
    """Genotypes x sites, from the most likely calls; a cell without data counts as wild type."""
    counts = np.array(0)
    for part in scaled_likelihoods:
        is_call = part == 1
        for genotype in range(1, len(part)):
            is_call[genotype] &= ~is_call[:genotype].any(axis=0)
        counts = counts + is_call.sum(axis=1)
    pairs = _allele_pairs(len(counts))
    frequency = np.zeros((pairs[-1][1] + 1, counts.shape[1]))
    for count, pair in zip(counts, pairs, strict=True):
        for allele in pair:
            frequency[allele] += count
    frequency /= frequency.sum(axis=0)
    return np.stack([(2 - (a == b)) * frequency[a] * frequency[b] for a, b in pairs])


def _log_posterior(scaled_likelihoods: Floats, prior: Floats, n_states: int) -> Floats:
    """Equation S8, rounded to five decimals and clipped as in the paper's own runs."""
    posterior = scaled_likelihoods * prior[:, None]
    posterior /= posterior.sum(axis=0)
    states = [posterior[0].round(5)]
    if n_states == 3:
        with_one_ref = [i for i, (a, b) in enumerate(_allele_pairs(len(prior))) if a == 0 < b]
        states.append(posterior[with_one_ref].sum(axis=0).round(5))
    stacked = np.stack([*states, 1 - sum(states)])
    stacked[:, scaled_likelihoods.min(axis=0) == 1] = 1 / n_states
    return np.log(_clipped(stacked))


def _clipped(probabilities: Floats) -> Floats:
    return np.clip(probabilities, PROBABILITY_FLOOR, 1 - PROBABILITY_FLOOR)
