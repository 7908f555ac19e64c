"""`python tests/benchmarks [NAME]...` prints each figure beside its target. Needs Linux."""

import importlib
import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path.append(str(HERE.parent))

names = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(names)}.")
missed = False
for name in sys.argv[1:] or names:
    for figure in importlib.import_module(f"bench_{name}").figures():
        print(figure, flush=True)
        missed |= not figure.met
sys.exit(missed)
