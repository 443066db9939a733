"""Times whole processes, and the peers that incbuild is measured against."""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

BIN = Path(sys.executable).parent
INCBUILD = str(BIN / "incbuild")


def peers(package, cache=None):
    """Return the peers' commands. `cache` is a folder for grimp's; ruff's graph keeps none."""
    grimp = f"import grimp; grimp.build_graph({package!r}, cache_dir={cache and str(cache)!r})"
    return {
        "ruff": [BIN / "ruff", "analyze", "graph", "--isolated", "--quiet"],
        "grimp": [sys.executable, "-c", grimp],
    }


def medians(commands, cwd, runs):
    """Run the commands in turn, so that a slow moment hits them all. The first round warms up."""
    seconds = {name: [] for name in commands}
    for _ in range(runs + 1):
        for name, command in commands.items():
            started = time.perf_counter()
            code = subprocess.run(command, cwd=cwd, stdout=subprocess.DEVNULL).returncode
            seconds[name].append(time.perf_counter() - started)
            if code not in (0, 1 if "check" in command else 0):
                sys.exit(f"{name} exited with {code}")
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}


class Watch:
    """A running `incbuild watch`, read on this thread so that nothing delays an event."""

    def __init__(self, root, *flags):
        started = time.perf_counter()
        command = [INCBUILD, "watch", "--format", "json", *flags]
        self.process = subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE)
        self.until("ready")
        self.start_up = time.perf_counter() - started

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.process.terminate()
        self.process.communicate()

    def until(self, *names):
        for line in self.process.stdout:
            if (event := json.loads(line))["event"] in names:
                return event
        sys.exit("the watch has ended")

    def mebibytes(self, field="VmRSS"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition(f"{field}:")[2].split()[0]) / 1024

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def cpu_seconds(self):
        threads = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(file.read_text().split()[0]) for file in threads) / 1e9
