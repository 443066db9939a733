"""Whether a safe `fix` changes what generated programs do: python -m benchmarks.fix_programs"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.fix.programs import differences


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=5000)
    options = parser.parse_args()
    edited = changed = 0
    used = Counter()
    for seed in range(options.first, options.first + options.count):
        with tempfile.TemporaryDirectory() as scratch:
            found = differences(Path(scratch), seed, used=used)
        edited += found is not None
        if found:
            changed += 1
            print(f"seed {seed}: {found[0]}", flush=True)
    print(f"{options.count} programs, {edited} that ran were edited, {changed} changed")
    print(", ".join(f"{remedy} in {count}" for remedy, count in used.most_common()))
    sys.exit(changed > 0)


if __name__ == "__main__":
    main()
