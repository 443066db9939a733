"""Counts the modules that `fix` frees in copies of JavaScript applications.

    python -m benchmarks.javascript_remedies [--only safe|unsafe] [--judge COMMAND]... FOLDER...

A judge, such as "npx tsc --noEmit" or "npx prettier --list-different {files}", runs in the copy
before and after the edits, and must print nothing new. `{files}` stands for the edited files.
"""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from incbuild import Project


def copy_of(folder, scratch):
    """Copy a project. Its installed packages are only linked."""
    copy, installed = Path(scratch, folder.name), []

    def left_out(parent, names):
        installed.extend(Path(parent, each) for each in names if each == "node_modules")
        return [".git", ".incbuild", "node_modules"]

    shutil.copytree(folder, copy, symlinks=True, ignore=left_out)
    for each in installed:
        (copy / each.relative_to(folder)).symlink_to(each)
    return copy


def complaints(judges, root, paths):
    """Return the lines that the judges print, without the line numbers in them."""
    files, lines = [path for path in paths if (root / path).exists()], Counter()
    for judge in judges if files else ():
        command = [
            e for word in shlex.split(judge) for e in (files if word == "{files}" else [word])
        ]
        done = subprocess.run(command, cwd=root, capture_output=True, text=True)
        lines.update(re.sub(r"\d+", "N", done.stdout + done.stderr).splitlines())
    return lines


def members(cycles):
    return {path for cycle in cycles for path in cycle.members}


def measure(folder, unsafe, judges):
    with tempfile.TemporaryDirectory() as scratch:
        root, start = copy_of(folder, scratch), time.process_time()
        fix = Project.open(root).fix(unsafe=unsafe)
        seconds = round(time.process_time() - start)
        before = complaints(judges, root, fix.rewrites)
        fix.write(root)
        new = complaints(judges, root, fix.rewrites) - before
    for line in new:
        print("    NEW", line)
    tangled = members(fix.before)
    freed, files = len(tangled - members(fix.after)), len(fix.rewrites)
    return Counter(tangled=len(tangled), freed=freed, files=files, new=len(new), seconds=seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--only", choices=["safe", "unsafe"])
    parser.add_argument("--judge", action="append", default=[])
    arguments, has_complaints = parser.parse_args(), False
    for mode in [arguments.only] if arguments.only else ["safe", "unsafe"]:
        total = Counter()
        for folder in arguments.folders:
            total += (counts := measure(folder.resolve(), mode == "unsafe", arguments.judge))
            print(f"{folder.name}, {mode}: {dict(counts)}", flush=True)
        print(f"{mode}: {total['freed']} of {total['tangled']} modules freed")
        has_complaints |= total["new"] > 0
    sys.exit(has_complaints)
