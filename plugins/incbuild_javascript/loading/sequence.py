"""Puts what the modules' own code does in the order in which each entry makes it happen.

`fix` compares these traces before and after an edit. Every module that an entry loads is in them,
so each is evaluated once, alone, and only the walk through the imports is made for each entry.
"""

import sys
from bisect import bisect
from collections.abc import Collection, Iterator, Sequence
from functools import cache, partial
from operator import itemgetter
from typing import NamedTuple

from incbuild.api import Undefined
from incbuild.api.graphs import reachable, tangles
from incbuild.api.loading import Effect, EffectKind, Trace
from incbuild_javascript.loading.alone import own_code
from incbuild_javascript.loading.hidden import loading_imports
from incbuild_javascript.loading.packages import package_load
from incbuild_javascript.loading.reads import Need
from incbuild_javascript.loading.values import LAST_LINE
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.scan import facts as F

_UNSET, _WAITS = "unset name", "await import"
_ALL = sys.maxsize
_NOT_AT_ONCE = (F.TYPES, F.REQUIRED_LATER, F.DYNAMIC)


class _Load(NamedTuple):
    """An import or a `require`."""

    line: int  # how far the module's own code has got by then
    target: str
    is_sure: bool
    package: Effect | None = None  # what loading the target is, if that is outside code


_Step = _Load | Need | Effect


def traces_of(entries: Sequence[str], codebase: Scripts) -> dict[str, Sequence[Trace]]:
    walks = _Walks(entries, codebase)
    return {entry: [walks.trace(entry)] for entry in entries}


class _Walks:
    """The walks through the imports from some entries, as the files are now."""

    def __init__(self, entries: Sequence[str], codebase: Scripts) -> None:
        self._codebase, self._workspace = codebase, codebase.workspace
        self._steps: dict[str, Sequence[_Step]] = {}
        self._traces: dict[str, Trace] = {}
        self._bystanders: dict[str, set[str]] = {}
        self._needed: set[str] = set()
        self._acting: dict[str, bool] = {}
        targets = cache(lambda path: [edge.target for edge in loading_imports(path, codebase)])
        pairs = ((path, each) for path in reachable(entries, targets) for each in targets(path))
        self._tangled = {path for tangle in tangles(pairs) for path in tangle}

    def _steps_of(self, path: str) -> Sequence[_Step]:
        if path not in self._steps:
            question = path, path in self._tangled, path in self._codebase.awaited
            find = partial(_steps, *question, self._codebase)
            steps = self._workspace.remember(("javascript steps", *question), find)
            self._steps[path] = steps
            self._needed.update(step.owner for step in steps if isinstance(step, Need))
        return self._steps[path]

    def trace(self, entry: str) -> Trace:
        """Return an entry's trace. A module that only waits for a barrel shares the barrel's."""
        others = [step for step in self._steps_of(entry) if not isinstance(step, Need)]
        if len(others) == 1 and isinstance(load := others[0], _Load) and load.is_sure:
            shared = self._walk(load.target) if entry in self._tangled else Trace()
            is_bystander = shared.loaded and entry in self._bystanders[load.target]
            if is_bystander and self._steps[entry][0] is load and not shared.undefined:
                return shared
        return self._walk(entry)

    def _walk(self, entry: str) -> Trace:
        if entry in self._traces:
            return self._traces[entry]
        self._workspace.checkpoint()
        effects: list[Effect] = []
        progress = {entry: 0}  # the lines above this one have run
        # What a load that may not happen brings in counts as loaded only until that load ends.
        loaded = {entry: None}
        stack: list[tuple[str, Iterator[_Step], int]] = [(entry, iter(self._steps_of(entry)), _ALL)]
        while stack:
            path, rest, kept = stack[-1]
            for step in rest:
                if isinstance(step, _Load):
                    progress[path], target = step.line, step.target
                    if target in loaded:
                        continue
                    # Whether this is the load that does the work is not known.
                    if (target in progress or not step.is_sure) and self._acts(step):
                        effects.append(Effect(path, step.line, "command", f"require {target}"))
                    if target not in progress:
                        steps = self._steps_behind(step)
                        stack.append((target, iter(steps), _ALL if step.is_sure else len(loaded)))
                        progress[target], loaded[target] = 0, None
                        break
                    if step.is_sure:
                        loaded[target] = None
                elif isinstance(step, Effect):
                    effects.append(step)
                elif progress.get(step.owner, 0) <= step.ready:
                    kind: EffectKind = "raise" if step.throws else "read"
                    effects.append(Effect(path, step.line, kind, _UNSET, step.owner))
            else:
                progress[path] = LAST_LINE + 1
                stack.pop()
                while len(loaded) > kept:
                    loaded.popitem()
        early = (Undefined(entry, e.path, e.line, e.target) for e in effects if e.target == _UNSET)
        self._bystanders[entry] = loaded.keys() - self._needed
        modules = tuple(path for path in progress if path in self._steps)
        trace = self._traces[entry] = Trace(modules, tuple(effects), undefined=tuple(early))
        return trace

    def _steps_behind(self, step: _Step) -> Sequence[_Step]:
        if not isinstance(step, _Load):
            return ()
        return [step.package] if step.package else self._steps_of(step.target)

    def _acts(self, load: _Load) -> bool:
        """Whether a load may lead to any effect."""
        if load.target not in self._acting:
            steps = reachable(self._steps_behind(load), self._steps_behind)
            self._acting[load.target] = any(isinstance(step, Effect) for step in steps)
        return self._acting[load.target]


def _steps(path: str, is_tangled: bool, waits: bool, codebase: Scripts) -> list[_Step]:
    """Return a module's loads, needs and effects in order. One effect stands for a run of them.

    Off the cycles, all that a module needs has loaded. So nothing after its last load matters but
    the first effect.
    """
    imports = _imports(path, codebase)
    lines = sorted(line for line, _ in imports)
    own = own_code(path, codebase, LAST_LINE if is_tangled else max(lines, default=0))
    edges = [edge for edge in codebase.workspace.imports(path) if edge.kind == "eager"]
    late = [_Load(LAST_LINE, edge.target, False) for edge in sorted(own.required - {*edges})]
    needs = {
        *own.needs,
        *(() if codebase.system(path) == "es" else _needs_of_copies(path, codebase)),
    }
    runs: dict[int, Effect] = {}
    for effect in own.effects:
        runs.setdefault(bisect(lines, effect.line), effect)
    steps: list[_Step] = [*late, *sorted(needs), *runs.values()]
    if waits:  # when it runs depends on timing, and so on each of its imports
        steps += [Effect(path, edge.line, "command", _WAITS, edge.target) for edge in edges]
    # An effect on the line of a `require` may come before it, as well as after it.
    on_line = {effect.line: effect for effect in reversed(own.effects)}
    both = [(at, each) for at, step in imports for each in (on_line.get(at), step) if each]
    placed = sorted([*both, *((step.line, step) for step in steps)], key=itemgetter(0))
    return [step for _, step in placed]


def _imports(path: str, codebase: Scripts) -> list[tuple[int, _Step]]:
    """Return a module's eager imports in order, each with the line that its own code is at by then.

    An ES module runs its import statements first, wherever they stand.
    """
    is_es = codebase.system(path) == "es"
    eager = {(e.line, e.target) for e in codebase.workspace.imports(path) if e.kind == "eager"}
    imports: list[tuple[int, _Step]] = []
    for request in codebase.facts(path)[F.REQUESTS]:
        specifier, line, form, _, _ = request
        is_call = form in (F.REQUIRED, F.AWAITED)
        reached = 0 if is_es and not is_call else line
        is_sure = not is_call or (specifier, line) in _sure_requires(path, codebase)
        target = codebase.resolver.target(specifier, path, form)
        if target is None:
            if effect := package_load(request, path, codebase):
                imports.append(
                    (reached, _Load(reached, f"package {effect.target}", is_sure, effect))
                )
        elif (line, target) in eager and form not in _NOT_AT_ONCE:
            imports.append((reached, _Load(reached, target, is_sure)))
    return imports


def _sure_requires(path: str, codebase: Scripts) -> Collection[tuple[str, int]]:
    module = codebase.module(path)
    return module.sure_requires if module else ()


def _needs_of_copies(path: str, codebase: Scripts) -> Iterator[Need]:
    """Compiled to CommonJS, `export *` copies only the names that its target has by then."""
    for line, target in _stars(path, codebase):
        yield from (Need(line, target, ready) for ready, _ in _stars(target, codebase))


def _stars(path: str, codebase: Scripts) -> Iterator[tuple[int, str]]:
    for specifier, line, form, _, _ in codebase.facts(path)[F.REQUESTS]:
        if form == F.ALL_FORWARDED and (target := codebase.resolver.target(specifier, path)):
            yield line, target
