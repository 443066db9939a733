"""What the pytest plugin costs a run without its flags. python -m benchmarks.pytest_overhead"""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import medians


def main():
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"  # other plugins would drown the difference
    pytest = [sys.executable, "-m", "pytest", "-q"]
    commands = {"without": pytest, "with": [*pytest, "-p", "incbuild"], "without again": pytest}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "test_one.py").write_text("def test_one(): assert 1 + 1 == 2\n")
        seconds = medians(commands, folder, runs=25)
    for name, median in seconds.items():
        print(f"{name:14} {median * 1000:6.1f} ms  {median / seconds['without']:.3f}")


if __name__ == "__main__":
    main()
