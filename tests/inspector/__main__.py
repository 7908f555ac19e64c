"""Compare the product with the inspector: python tests/inspector --help"""

import argparse
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path[0] = str(Path(__file__).resolve().parents[1])

from inspector.summary import outcomes_of, table  # noqa: E402


def main():
    parser = argparse.ArgumentParser(prog="python tests/inspector", description=__doc__)
    add = parser.add_argument
    add("--step", action="append", default=[], help="an item, or a part of SEQUENCE/ID")
    add("--seeds", type=int, help="pairs for each step; by default those of the long form")
    add("--first", type=int, default=0, help="the first seed")
    add("--jobs", type=int, default=1, help="processes")
    add("--cache", type=Path, help="a folder that keeps the inspector's figures")
    add("--verbose", action="store_true", help="print the pairs that agree too")
    options = parser.parse_args()

    outcomes = []
    with tempfile.TemporaryDirectory() as home, ProcessPoolExecutor(options.jobs) as pool:
        os.environ["ECGTESTER_HOME"] = f"{home}/home"  # its key folder goes beside it
        mapper = pool.map if options.jobs > 1 else map
        chosen = (options.step, options.first, options.seeds)
        for outcome in outcomes_of(*chosen, options.cache, mapper):
            outcomes.append(outcome)
            if options.verbose or not outcome.agrees:
                print("agrees:" if outcome.agrees else "DISAGREES:", outcome, flush=True)
    if not outcomes:
        parser.error("no step matches.")
    print(table(outcomes))
    return 0 if all(outcome.agrees for outcome in outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
