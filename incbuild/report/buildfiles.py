"""The build as other tools read it: rules for a Makefile to include, and a file for ninja."""

import shlex
from collections.abc import Iterable, Iterator

from incbuild import __version__
from incbuild.api.steps import Step
from incbuild.build.dependencies import Dependencies
from incbuild.build.planner import Planner
from incbuild.errors import InputError
from incbuild.graph.workspace import TrackerWorkspace

_HEADER = f"# Written by incbuild {__version__}; format version 1. Paths start at the project root."
_STAMPS = ".incbuild/ninja"


class _Plan:
    """Every module's step, and what each waits for."""

    def __init__(self, workspace: TrackerWorkspace) -> None:
        self.tracker = tracker = workspace.tracker
        self.planner = Planner(workspace)
        self.steps: dict[str, Step] = {}
        self.ruled: set[str] = set()
        for path in (path for unit in tracker.order() for path in unit):
            if step := self.planner.rules.plan(path):
                self.ruled.add(path)
            if step := step or self.planner.language_step(path):
                self.steps[path] = step
        self._dependencies = Dependencies(tracker, every=bool(self.ruled))

    def needs(self, path: str) -> tuple[list[str], list[str]]:
        """Return the sources that a step reads, and the modules whose steps come before it."""
        unit = self._dependencies.units.get(path, ())
        sources, earlier = {path: None}, dict[str, None]()
        pending = [path]
        for module in pending:  # grows
            for target in sorted(self._dependencies.of(module)):
                step = self.steps.get(target)
                if step and target not in unit:
                    earlier[target] = None
                is_read = not step or (
                    path in self.ruled and (target in unit or target not in self.ruled)
                )
                if is_read and target not in sources:
                    sources[target] = None
                    pending.append(target)
        return list(sources), list(earlier)


def make_rules(workspace: TrackerWorkspace) -> str:
    """Return rules without recipes. An object has its source's name, after $(INCBUILD_PREFIX)."""
    plan = _Plan(workspace)
    targets = {}
    for path, step in plan.steps.items():
        toolchain = plan.planner.toolchain(plan.tracker.modules[path].language)
        usual = toolchain.make_target(path) if toolchain and path not in plan.ruled else None
        if usual or step.outputs:
            targets[path] = f"$(INCBUILD_PREFIX){_make([usual])}" if usual else _make(step.outputs)
    lines = [_HEADER, "INCBUILD_GOAL := $(.DEFAULT_GOAL)"]
    included: dict[str, None] = {}
    for path, target in targets.items():
        sources, earlier = plan.needs(path)
        included |= dict.fromkeys(sources[1:])
        built = (targets.get(each) or _make([each]) for each in earlier)
        lines.append(" ".join([f"{target}:", _make(sources), *built]))
    # An empty rule lets make go on when an included file has been deleted.
    lines += [f"{_make([path])}:" for path in included]
    return "\n".join([*lines, ".DEFAULT_GOAL := $(INCBUILD_GOAL)", ""])


def _make(paths: Iterable[str]) -> str:
    escapes = {ord(char): "\\" + char for char in " #:*?["} | {ord("$"): "$$"}
    return " ".join(_checked(path, "\n\r\t;=%|()\\", "make").translate(escapes) for path in paths)


def ninja_file(workspace: TrackerWorkspace) -> str:
    """Return a build file that runs the same commands as `build`, from the project root."""
    plan = _Plan(workspace)
    outputs = {path: step.outputs for path, step in plan.steps.items() if step.outputs}
    launcher = plan.tracker.settings.launcher
    lines = [_HEADER, "ninja_required_version = 1.10", f"builddir = {_STAMPS}", ""]
    lines += ["rule step", "  command = $run", "  description = $name", "  restat = 1", ""]
    made = {path for written in outputs.values() for path in written}

    def results(name: str) -> Iterable[str]:
        return outputs.get(name) or [f"{_STAMPS}/{name}.done"]

    def statement(name: str, step: Step, inputs: list[str], after: list[str]) -> Iterator[str]:
        run = shlex.join([*(launcher if step.launched else ()), *step.command])
        if step.folder:
            run = f"(cd {shlex.quote(step.folder)} && {run})"
        if step.removes:
            run = f"rm -f -- {shlex.join(step.removes)} && {run}"
        if folders := sorted({path.rpartition("/")[0] or "." for path in _scratch(step)}):
            run = f"mkdir -p -- {shlex.join(folders)} && {run}"
        if step.fault:
            run = shlex.join(["printf", r"%s\n", *step.fault.splitlines()]) + " && false"
        if not step.outputs:
            run += f" && touch {shlex.join(results(name))}"
        waits = f" || {_ninja(after)}" if after else ""
        yield f"build {_ninja(step.outputs or results(name))}: step {_ninja(inputs)}{waits}"
        yield "  run = " + _one_line(run).replace("$", "$$")
        yield f"  name = {_ninja([name])}"
        if step.depfile and not step.folder and not step.byproducts:
            yield from (f"  depfile = {_ninja([step.depfile])}", "  deps = gcc")

    for path, step in plan.steps.items():
        sources, earlier = plan.needs(path)
        built = [result for each in earlier for result in results(each)]
        rules = plan.planner.rules
        waits = plan.tracker.modules[path].language not in rules.generating
        after = [result for each in sorted(rules.generators) if waits for result in results(each)]
        lines += statement(path, step, sources + built, after)
    products = plan.planner.products(outputs)
    made.update(path for step in products.values() for path in step.outputs)
    for name, step in products.items():
        lines += statement(name, step, [path for path in step.inputs if path in made], [])
    return "\n".join([*lines, ""])


def _scratch(step: Step) -> list[str]:
    """Return the files whose folders ninja does not create."""
    return [*step.removes, *step.byproducts, *filter(None, [step.depfile])]


def _one_line(command: str) -> str:
    """A ninja command cannot hold a line break, so the shell is made to produce it."""
    if "\n" not in command:
        return command
    escaped = command.replace("\\", "\\\\").replace("\n", "\\n")
    return f'eval "$(printf %b {shlex.quote(escaped)})"'


def _ninja(paths: Iterable[str]) -> str:
    escapes = {ord(char): "$" + char for char in "$ :"}
    return " ".join(_checked(path, "\n\r|", "ninja").translate(escapes) for path in paths)


def _checked(path: str, forbidden: str, tool: str) -> str:
    for char in forbidden:
        if char in path:
            raise InputError(
                f"{path}: {tool} cannot spell a name with {char!r}. Rename or exclude it."
            )
    return path
