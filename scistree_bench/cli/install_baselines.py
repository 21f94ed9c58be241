"""Install ScisTree2, ScisTree, SCITE and HUNTRESS from PyPI, into an environment of their own."""

import argparse
import logging

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Set SCISTREE_BENCH_BASELINES to choose the folder, here and when they are run."


def run(arguments: argparse.Namespace) -> None:
    from scistree_bench.baselines.external.peer_environment import install_peers

    log.info("the peers are in %s; see 'scistree-bench methods'", install_peers())
