"""Verdicts and link errors on published packages, against CPython: python -m benchmarks.field

Each member of each tangle is imported first by a real interpreter, and each name that the link
check misses is really imported. This installs the packages and runs their code, without a network
and with writing confined to a scratch folder. The first run takes some minutes.
"""

import argparse
import re
import sys
from collections import Counter
from pathlib import Path

from benchmarks.field_oracle import answers_for, module_name
from benchmarks.field_packages import installed, lots, pinned
from incbuild.api import Doubt
from incbuild_python.linking import LinkCheck
from tests.verdicts.oracle import verdict_on, workspace_of

COLUMNS = ("tangles", "loads", "crashes", "unknown", "untestable", "false claims", "omissions")
COLUMNS += ("hidden cycles", "link errors", "false link errors")


class Survey:
    """All that incbuild says about one package, held against CPython."""

    def __init__(self, folder, say):
        self.tally = Counter()
        self._folder = folder
        self._say = say
        self._workspace = workspace_of(folder / "project")
        tracker = self._workspace.tracker
        self._paths = [path for path in tracker.paths() if path.endswith(".py")]
        self._python = next(each for each in tracker.languages if each.name == "python")
        self._accused = set()

    def _truths(self, paths):
        """A module that stops for another reason, such as a missing driver, proves nothing."""
        importable = [path for path in paths if re.fullmatch(r"[\w/]+(?<!__main__)\.py", path)]
        answers = answers_for(self._folder, [module_name(path) for path in importable])
        failures = {path: answers[module_name(path)] for path in importable}
        return {
            path: failure for path, failure in failures.items() if not failure or _counts(failure)
        }

    def tangles(self):
        tangles = [t for t in self._workspace.tracker.tangles() if not t.isdisjoint(self._paths)]
        truths = self._truths([path for tangle in tangles for path in tangle])
        for tangle in tangles:
            verdict = verdict_on(tangle, self._workspace)
            self.tally.update(["tangles", verdict.outcome])
            if verdict.outcome == "unknown":
                self._say(f"unknown: {min(tangle)}, {len(tangle)} modules: {verdict.doubt}")
            self._grade(verdict, {path: truths[path] for path in tangle if path in truths})

    def hidden_cycles(self):
        for found in self._python.hidden_cycles(self._workspace):
            if isinstance(found, Doubt):
                self._say(f"the search gave up: {found.cause}")
                continue
            verdict = found.verdict
            self.tally["hidden cycles"] += 1
            self._say(f"hidden: {verdict.crashes[0].entry}: {verdict.crashes[0].explanation}")
            self._grade(verdict, self._truths([crash.entry for crash in verdict.crashes]))

    def _grade(self, verdict, truths):
        accused = {crash.entry: crash for crash in verdict.crashes}
        self._accused.update(accused)
        unlisted = {path: truth for path, truth in truths.items() if truth and path not in accused}
        innocent = [crash for path, crash in accused.items() if truths.get(path, True) is None]
        if verdict.outcome != "unknown" and not truths:
            self.tally["untestable"] += 1
        elif innocent or (unlisted and verdict.outcome == "loads"):
            self.tally["false claims"] += 1
            self._say(
                f"FALSE {verdict.outcome}: {innocent[0][:5] if innocent else min(unlisted.items())}"
            )
        elif unlisted and verdict.outcome == "crashes":
            self.tally["omissions"] += 1
            self._say(f"omitted: {min(unlisted.items())}")

    def links(self):
        questions = {}
        for path in self._paths:
            faults = LinkCheck(path, self._python, self._workspace, thorough=True).imports()
            for fault in (each for each in faults if not each.doubt):
                problem = fault.problem
                if not fault.lacking:  # the oracle is asked only about names
                    self._say(f"missing module: {problem}")
                    continue
                source, name = fault.lacking
                importer = source if path.endswith("__main__.py") else path
                questions[problem] = f"{module_name(importer)} {module_name(source)} {name}"
        answers = answers_for(self._folder, list(questions.values()))
        for problem, question in questions.items():
            self.tally["link errors"] += 1
            if answers[question] is None:
                self.tally["false link errors"] += 1
            self._say(f"{'link error' if answers[question] else 'FALSE link error'}: {problem}")

    def every_module(self):
        """Name the modules that crash on a half-loaded one, and that nothing accuses."""
        tangled = {path for tangle in self._workspace.tracker.tangles() for path in tangle}
        others = [p for p in self._paths if p not in tangled and not re.search(r"\btest", p)]
        places = {}
        for path, failure in self._truths(others).items():
            if failure and "circular" in failure.error and path not in self._accused:
                places.setdefault(failure, path)
        for failure, path in places.items():
            self._say(f"not accused: {path}: {failure}")


def _counts(failure):
    """Whether a name was missing. A submodule that is not in the wheel is no name."""
    package = re.search(r"\((/[^()]+/__init__\.py)\)", failure.error)
    if package and failure.name:
        text = Path(package[1]).read_text(errors="replace")
        return "import *" in text or bool(re.search(rf"\b{failure.name}\b", text))
    return bool(failure.name)


def survey(requirement, options):
    def say(text):
        if options.verbose or text.startswith("FALSE"):
            print(f"  {requirement}: {text}", flush=True)

    package = Survey(installed(requirement), say)
    package.tangles()
    package.hidden_cycles()
    package.links()
    if options.every_module:
        package.every_module()
    return package.tally


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", nargs="*", help="names, listed in field.toml or not")
    parser.add_argument("--lot", action="append", choices=list(lots()), help="default: all")
    parser.add_argument("--every-module", action="store_true", help="look for missed crashes too")
    parser.add_argument("-v", "--verbose", action="store_true", help="list doubts and link errors")
    options = parser.parse_args()
    chosen = {f"lot {name}": lots()[name] for name in options.lot or lots()}
    if options.packages:
        chosen = {name: [pinned(name)] for name in options.packages}
    false = 0
    for name, requirements in chosen.items():
        tally = sum((survey(each, options) for each in requirements), Counter())
        print(
            f"{name}: " + ", ".join(f"{tally[column]} {column}" for column in COLUMNS), flush=True
        )
        false += tally["false claims"] + tally["false link errors"]
    return 1 if false else 0


if __name__ == "__main__":
    sys.exit(main())
