"""Write a study's report again, from its stored rows alone."""

import argparse
import logging
from pathlib import Path

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a folder with a results.csv")
    parser.add_argument(
        "--against", metavar="SERIES", help="the reference of the paired tables, as in summary.csv"
    )
    parser.add_argument(
        "--series", nargs="+", default=(), help="draw only these; the tables keep them all"
    )


def run(arguments: argparse.Namespace) -> None:
    from scistree_bench.report.build import write_report
    from scistree_bench.study.store import Store

    store = Store(arguments.folder)
    if store.exists() and next(store.records(), None):
        store.write_results()
    title = store.index()["name"] if store.exists() else store.folder.resolve().name
    page = write_report(arguments.folder, title, arguments.against, arguments.series)
    log.info("report: %s", page)
