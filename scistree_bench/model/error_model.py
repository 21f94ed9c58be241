"""How true genotypes give rise to reads and to calls."""

import math
from dataclasses import dataclass

import numpy as np

from scistree_bench.model.arrays import Floats, Ints
from scistree_bench.model.errors import check_choice, check_count, check_flag, check_number


@dataclass(frozen=True)
class ErrorModel:
    """`ado` and `seq_error` are for reads, `prior` for reads and likelihoods, `fp` and `fn` for
    hard calls (None: estimate them). `jitter` and `min_share` turn copy numbers into such calls."""

    prior: str = "flat"
    ado: float = 0.2
    seq_error: float = 0.01
    fp: float | None = None
    fn: float | None = None
    ternary: bool = False
    jitter: int = 2
    min_share: float = 0.05

    def __post_init__(self) -> None:
        check_choice("prior", self.prior, ("flat", "hwe"))
        check_number("ado", self.ado, 0, 1)
        check_number("seq_error", self.seq_error, 0, 0.5, open_low=True, open_high=True)
        check_flag("ternary", self.ternary)
        check_count("jitter", self.jitter, 0, 1000)
        check_number("min_share", self.min_share, 0, 1)
        for name, rate in (("fp", self.fp), ("fn", self.fn)):
            if rate is not None:
                check_number(name, rate, 0, 1, open_low=True, open_high=True)
        if self.fp is not None and self.fn is not None:
            check_number("fp + fn", self.fp + self.fn, 0, 1, open_high=True)


def read_log_likelihoods(ref_reads: Ints, alt_reads: Ints, ado: float, seq_error: float) -> Floats:
    """For genotypes 0, 1 and 2, stacked first: equations S9 and S10 of the ScisTree2 paper."""
    ref, alt = ref_reads.astype(float), alt_reads.astype(float)
    right, wrong = math.log1p(-seq_error), math.log(seq_error)
    wild_type, homozygous = ref * right + alt * wrong, ref * wrong + alt * right
    with np.errstate(divide="ignore"):
        both_alleles, one_allele = np.log([1 - ado, ado / 2])
    heterozygous = log_sum_exp(
        np.stack(
            [
                both_alleles + (ref + alt) * math.log(0.5),
                one_allele + wild_type,
                one_allele + homozygous,
            ]
        )
    )
    heterozygous[ref + alt == 0] = 0
    return np.stack([wild_type, heterozygous, homozygous])


def call_probabilities(fp: float, fn: float) -> Floats:
    """True genotype x called genotype. Merging 1 and 2 on both sides gives the binary model."""
    return np.array(
        [
            [1 - fp, fp * (1 - fn), fp * fn],
            [fn, (1 - fn) ** 2, (1 - fn) * fn],
            [fp * fn, fp * (1 - fn), 1 - fp],
        ]
    )


def log_sum_exp(values: Floats) -> Floats:
    """Over the first axis; several times faster than `np.logaddexp.reduce`."""
    largest = values.max(axis=0)
    return np.asarray(largest + np.log(np.exp(values - largest).sum(axis=0)))
