"""Infer one tree from one file."""

import argparse
import logging
from pathlib import Path

import scistree_bench
from scistree_bench.io.result_folder import ALWAYS_WRITTEN, result_folder

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path)
    parser.add_argument("-o", "--out", type=Path, required=True)
    parser.add_argument("--method", default="spr")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--prior", default="flat")
    parser.add_argument("--kicks", type=int)


def run(arguments: argparse.Namespace) -> None:
    result_folder(arguments.out).check_writable(ALWAYS_WRITTEN)
    result = scistree_bench.infer(
        arguments.input, arguments.method, threads=arguments.threads, prior=arguments.prior, kicks=arguments.kicks
    )
    result.save(arguments.out)
    log.info("log-likelihood %.6f in %.2f s", result.log_likelihood, result.seconds)
