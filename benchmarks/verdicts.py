"""Verdicts on generated programs, against CPython: python -m benchmarks.verdicts"""

import argparse
import sys
import tempfile
from collections import Counter
from itertools import count
from pathlib import Path

from tests.verdicts.oracle import Oracle
from tests.verdicts.programs import graded


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=int, default=1000, help="with a tangle, of each kind")
    parser.add_argument("--seed", type=int, default=100_000)
    parser.add_argument("--kind", choices=("straight", "branching"), action="append")
    options = parser.parse_args()
    wrong = 0
    with tempfile.TemporaryDirectory() as folder, Oracle() as oracle:
        for kind in options.kind or ("straight", "branching"):
            tally, programs = Counter(), 0
            for seed in count(options.seed):
                results = graded(seed, kind == "branching", Path(folder), oracle)
                for verdict, mark in results:
                    tally[f"{verdict.outcome}: {mark}"] += 1
                    wrong += mark == "wrong"
                    if mark == "wrong" or (mark != "right" and kind == "straight"):
                        print(f"seed {seed} ({kind}): {mark}: {verdict.outcome} {verdict.doubt}")
                programs += bool(results)
                if programs == options.programs:
                    break
            print(f"{kind}: {programs} programs, {tally.total()} tangles")
            for label, tangles in sorted(tally.items()):
                print(f"  {label:<18} {tangles:>5}  {tangles / tally.total():6.1%}")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
