"""The posterior method: averaging over trees in place of trusting the best one."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scistree_bench.engine.core.convergence import disagreements, judged
from scistree_bench.engine.core.progress import Progress
from scistree_bench.engine.posterior.chains import diagnostics, run_chains, run_longer
from scistree_bench.engine.posterior.consensus import MOST_CELLS_AS_BITS
from scistree_bench.engine.posterior.entry_errors import BinomialErrors, LearnedErrors
from scistree_bench.engine.posterior.extended import ExtendedSampler
from scistree_bench.engine.posterior.sampler import Sampler
from scistree_bench.engine.posterior.summary import summarise
from scistree_bench.likelihood.learned_reads import LEARNED_COLUMNS, LearnedReads
from scistree_bench.likelihood.segments import SegmentColumns, segment_columns
from scistree_bench.methods.contract import Estimate, Method, Problem, progress_of
from scistree_bench.methods.posterior_parts import extensions_for, read_error_table
from scistree_bench.methods.private_sites import PrivateSites, private_sites, with_private_sites
from scistree_bench.model.dataset import subset
from scistree_bench.model.errors import (
    InputError,
    MethodUnavailable,
    check_choice,
    check_count,
    check_flag,
    check_number,
)
from scistree_bench.model.evidence import Evidence
from scistree_bench.model.tree import Tree

log = logging.getLogger(__name__)

_LEAST_DRAWS = 40
# Of a time limit. The rest is for the summary.
_SHARE_FOR_SAMPLING = 0.9


@dataclass(frozen=True)
class Posterior(Method):
    """Averages over trees under a coalescent prior, and gives probabilities."""

    uses_start_tree = True
    fits_likelihood = True
    sweeps: int = 210
    chains: int = 2
    growth: float | None = None
    learn_errors: bool = True
    call_rare: str = "seen"
    further_events: bool = False
    cell_dropout: bool = False
    doublets: float | str = 0
    copy_number: bool = False
    until_agreed: bool = False

    def __post_init__(self) -> None:
        check_count("sweeps", self.sweeps, 1)
        check_count("chains", self.chains, 2, 64)
        for name in (
            "learn_errors",
            "further_events",
            "cell_dropout",
            "copy_number",
            "until_agreed",
        ):
            check_flag(name, getattr(self, name))
        check_choice("call_rare", self.call_rare, ("none", "seen", "all"))
        if self.growth is not None:
            check_number("growth", self.growth, 0, 1e6)
        if self.doublets not in ("auto", 0):
            raise InputError("method posterior learns how many doublets there are; give auto or 0")

    def fit(self, problem: Problem) -> Estimate:
        if problem.data.n_cells < 2:
            raise MethodUnavailable("method posterior needs two or more cells; use spr")
        if self.until_agreed and problem.time_limit is None:
            raise InputError("until_agreed could run for ever; give --time-limit too")
        progress = progress_of(problem).part(_SHARE_FOR_SAMPLING)
        segments = segment_columns(problem.data) if self.copy_number else None
        private = None if segments else private_sites(problem.evidence)
        samplers, figures = self._sampled(problem, segments, private, progress)

        details, warnings = judged(figures, "until_agreed=true and a long --time-limit")
        n_draws = sum(len(sampler.draws) for sampler in samplers)
        details |= _estimates(samplers) | {"draws": n_draws, "timed_out": progress.timed_out}
        if n_draws < _LEAST_DRAWS:
            warnings += (
                f"this result rests on {n_draws} draws, so it is not a posterior and its "
                "probabilities mean little; allow more sweeps or more time",
            )
            log.warning(warnings[-1])

        seen = problem.evidence.log_odds[0].max(axis=0)[private.others if private else ...] > 0
        needs_a_cell = (seen | (self.call_rare == "all")) & (self.call_rare != "none")
        summary = summarise(samplers, needs_a_cell, problem.threads, progress_of(problem))
        if private:
            summary = with_private_sites(summary, private, problem.evidence, samplers)
        estimate = Estimate(
            summary.events.tree,
            summary.events.genotypes(),
            details,
            support=summary.support,
            uncertainty=summary.uncertainty,
            warnings=warnings,
        )
        extended = [each for each in samplers if isinstance(each, ExtendedSampler)]
        if not extended:
            return estimate
        if isinstance(errors := extended[0].errors[0], LearnedErrors) and not private:
            estimate = replace(estimate, problem=replace(problem, fitted_likelihood=errors.model))
        if isinstance(problem.likelihood, LearnedReads) and "ado_estimate" in details:
            learned = details["ado_estimate"], details["seq_error_estimate"], 0.5
            columns = np.outer(np.round(learned, 4), np.ones(problem.data.n_sites))
            estimate = replace(
                estimate, read_model=dict(zip(LEARNED_COLUMNS, columns, strict=True))
            )
        return _with_doublets(replace(estimate, events=summary.events), extended)

    def _sampled(
        self,
        problem: Problem,
        segments: SegmentColumns | None,
        private: PrivateSites | None,
        progress: Progress,
    ) -> tuple[list[Sampler], dict[str, float | None]]:
        """The chains, and how far they agree."""
        if private:
            shared = subset(problem.data, sites=private.others)
            problem = replace(problem, data=shared, fitted_likelihood=None)
        evidence, make_plain_sampler = self._prepared(problem, segments)

        def make_sampler(tree: Tree, rng: np.random.Generator) -> Sampler:
            sampler = make_plain_sampler(tree, rng)
            if private:
                sampler.add_private_mutations(private.counts)
            return sampler

        samplers = run_chains(
            evidence,
            n_chains=self.chains,
            n_sweeps=self.sweeps,
            make_sampler=make_sampler,
            start=problem.start,
            seed=problem.seed,
            threads=problem.threads,
            progress=progress,
        )
        n_sweeps, figures = self.sweeps, diagnostics(samplers)
        while self.until_agreed and (disagreements(figures) or figures["r_hat"] is None):
            # Each round is as long as all before it.
            if progress.seconds_left < 1.1 * progress.seconds:
                break
            run_longer(samplers, n_sweeps, problem.threads, progress)
            n_sweeps, figures = 2 * n_sweeps, diagnostics(samplers)
        return samplers, figures

    def _prepared(
        self, problem: Problem, segments: SegmentColumns | None
    ) -> tuple[Evidence, Callable[[Tree, Any], Sampler]]:
        """What the first trees are searched on, and what makes a chain from one."""
        is_learned = isinstance(problem.likelihood, LearnedReads)
        if not (
            self.further_events or self.cell_dropout or self.doublets or segments or is_learned
        ):
            table = read_error_table(problem) if self.learn_errors else None
            log_odds = problem.evidence.log_odds[0]
            return problem.evidence, lambda tree, rng: Sampler(
                log_odds, tree, rng, self.growth, table
            )
        extensions = extensions_for(
            problem,
            further_events=self.further_events,
            learn_errors=self.learn_errors,
            cell_dropout=self.cell_dropout,
            doublets=bool(self.doublets),
            segments=segments,
        )
        of_sites, *others = (make() for make in extensions.errors)
        is_binomial = isinstance(of_sites, BinomialErrors)
        first = of_sites.log_odds if is_binomial else problem.evidence.log_odds[0]
        columns = np.hstack([first, *(each.log_odds for each in others)]) if others else first
        evidence = Evidence(columns[None])
        return evidence, lambda tree, rng: ExtendedSampler(extensions, tree, rng, self.growth)

    def memory_needed(self, problem: Problem) -> float:
        n_cells, n_sites = problem.data.n_cells, problem.data.n_sites
        as_bits = n_cells * (n_cells <= MOST_CELLS_AS_BITS)
        per_draw = (20 if self.further_events else 4) * n_sites + n_cells * (150 + as_bits / 4)
        is_plain = not (self.further_events or self.cell_dropout or self.doublets)
        is_plain &= not self.copy_number and problem.errors.read_model != "learned"
        per_chain = (16 if is_plain else 64) * n_cells * n_sites + self.sweeps * per_draw
        return self.chains * per_chain + 44 * n_cells * n_sites + 12 * as_bits**2


def _estimates(samplers: Sequence[Sampler]) -> dict[str, float]:
    draws = [draw for sampler in samplers for draw in sampler.draws]
    estimates = {"growth_estimate": float(np.median([draw.growth for draw in draws]))}
    if rates := [draw.read_rates for draw in draws if draw.read_rates]:
        estimates["ado_estimate"] = float(np.mean([each.ado for each in rates]))
        estimates["seq_error_estimate"] = float(np.mean([each.seq_error for each in rates]))
    for name in draws[-1].rates:
        estimates[name] = float(np.mean([d.rates[name] for d in draws if name in d.rates]))
    return estimates


def _with_doublets(estimate: Estimate, samplers: Sequence[ExtendedSampler]) -> Estimate:
    of_chains = [found for each in samplers if (found := each.doublet_probabilities()) is not None]
    if not of_chains:
        return estimate
    chances = np.mean(of_chains, axis=0).round(4)
    doublets = tuple(np.flatnonzero(chances > 0.5).tolist())
    return replace(estimate, doublets=doublets, doublet_probabilities=chances)
