"""`python tests/benchmarks [GROUP]...` prints each figure beside its target. Needs Linux."""

import argparse
import importlib
import os
import sys
from pathlib import Path

import page
from harness import HEADING, MissingPeerError

HERE = Path(__file__).parent
sys.path.append(str(HERE.parent))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does, for peers too


def main():
    groups = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    parser = argparse.ArgumentParser(prog="python tests/benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(groups))
    parser.add_argument("--write", action="store_true", help="renew the tables of docs/figures.md")
    asked = parser.parse_args()
    if unknown := set(asked.groups) - set(groups):
        parser.error(f"no group {', '.join(sorted(unknown))}. Choose from: {', '.join(groups)}.")
    all_met = True
    for group in asked.groups or groups:
        print(f"\n{group}\n\n{HEADING}", flush=True)
        figures = []
        try:
            for figure in importlib.import_module(f"bench_{group}").figures():
                print(figure, flush=True)
                figures.append(figure)
        except MissingPeerError as error:
            print(error, file=sys.stderr)
            all_met = False
            continue
        all_met &= all(figure.met for figure in figures)
        if asked.write:
            page.renew(group, figures)
    return 0 if all_met else 1


sys.exit(main())
