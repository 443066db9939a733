"""How to get rid of each import of a tangle, going by what the importer does with its names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from incbuild.api import Advice, Import, Workspace
from incbuild_python.finder import Found
from incbuild_python.namespaces import Namespaces
from incbuild_python.resolver import Resolver
from incbuild_python.summary import text_of
from incbuild_python.summary.usage import Usage

# The efforts, which also tell the remedies apart.
_DELETE, _GUARD, _REDIRECT, _MOVE, _QUOTE, _REWIRE, _UNPUBLISH, _SPLIT = 1, 2, 3, 4, 5, 7, 8, 10
_MOST_LISTED = 5


class _Binding(NamedTuple):
    level: int
    module: str
    name: str  # "" for a plain `import`
    local: str
    in_class: bool
    line: int

    @property
    def shown(self) -> str:
        """`import a.b` binds a, but people think of it as a.b."""
        return (
            self.module
            if not self.name and self.module.startswith(f"{self.local}.")
            else self.local
        )


class _Remedy(NamedTuple):
    """Two sentences. "{names}" stands for those that share it, and "{what}" for their import."""

    effort: int
    finding: str
    action: str
    places: tuple[str, ...] = ()  # for "{places}"; remedies that differ only here are merged


def advise(
    imports: Sequence[Import], members: Sequence[str], resolver: Resolver, workspace: Workspace
) -> Mapping[Import, Advice]:
    tangle = _Tangle(members, resolver, workspace)
    advisers: dict[str, _Adviser] = {}
    advice = {}
    for edge in imports:
        workspace.checkpoint()
        if edge.source not in advisers:
            advisers[edge.source] = _Adviser(edge.source, tangle)
        advice[edge] = advisers[edge.source].advise(edge)
    return advice


class _Tangle:
    def __init__(self, members: Sequence[str], resolver: Resolver, workspace: Workspace) -> None:
        self.members = set(members)
        self.resolver = resolver
        self.workspace = workspace
        self.namespaces = Namespaces(resolver, workspace)

    def text(self, path: str) -> str:
        try:
            return text_of(self.workspace.read(path))
        except OSError:
            return ""

    def chain(self, path: str, level: int, module: str, name: str) -> Sequence[Found]:
        """The modules that importing one name loads; the last is the one that it comes from."""
        steps = self.namespaces.route(path, level, module).steps
        submodule = (
            self.resolver.finder.find(name, steps[-1].folders, []) if steps and name else None
        )
        return (*steps, submodule) if submodule else steps


class _Adviser:
    """Advises on the imports of one module."""

    def __init__(self, path: str, tangle: _Tangle) -> None:
        self.path = path
        self.tangle = tangle
        self.summary = tangle.namespaces.summary(path)
        self.lines: dict[int, list[_Binding]] = {}
        for line, *binding in self.summary.imports:
            self.lines.setdefault(line, []).append(_Binding._make([*binding, line]))

    def advise(self, edge: Import) -> Advice:
        on_the_line = self.lines.get(edge.line, [])
        bindings = [each for each in on_the_line if self._causes(each, edge)]
        if edge.via == "dynamic" or not bindings:
            effort, text = self._without_names(edge)
        else:
            remedies = [(each, self._remedy(each, edge)) for each in bindings]
            effort = max(remedy.effort for _, remedy in remedies)
            text = _sentences(edge, remedies, len(on_the_line))
        if edge.via == "parent":
            text = f"{self._statement(edge, bindings)} runs {edge.target} first. {text}"
        return Advice(effort, text)

    def _causes(self, binding: _Binding, edge: Import) -> bool:
        paths = [found.path for found in self.tangle.chain(self.path, *binding[:3])]
        return edge.target in (paths if edge.via == "parent" else paths[-1:])

    def _statement(self, edge: Import, bindings: Sequence[_Binding]) -> str:
        if not bindings:
            return f"The import on line {edge.line} is from a package, and so"
        level, module, name, *_ = bindings[0]
        names = ", ".join(each.name for each in bindings[:_MOST_LISTED])
        names += ", ..." * (len(bindings) > _MOST_LISTED)
        return f"`from {'.' * level}{module} import {names}`" if name else f"`import {module}`"

    def _without_names(self, edge: Import) -> tuple[int, str]:
        where = f"{self.path}:{edge.line}"
        if edge.kind != "eager" or not self.summary.parsed:
            return _SPLIT, (
                f"Move what {where} needs from {edge.target} into a module that imports neither."
            )
        if edge.via == "dynamic":
            return _REWIRE, (
                f"{where} imports {edge.target} by name as it loads. "
                "Do that in the function that needs it."
            )
        return _UNPUBLISH, (
            f"{where} takes every name with `import *`. "
            "Import only those that it needs, from the modules that define them."
        )

    def _remedy(self, binding: _Binding, edge: Import) -> _Remedy:
        """The easiest way to do without one name."""
        remedy = self._by_use(binding, edge)
        if remedy.effort > _REDIRECT and edge.via == "import" and (home := self._home(binding)):
            finding = f"{{source}} takes {{names}} from a re-export in {edge.target}."
            return _Remedy(_REDIRECT, finding, f"Point {{what}} at {home}.")
        return remedy

    def _by_use(self, binding: _Binding, edge: Import) -> _Remedy:
        name, summary, counted = binding.local, self.summary, self.tangle.workspace.kinds
        if any(each[4] == name and each[2] != binding.module for each in summary.imports):
            name = binding.shown  # of `import p.a, p.b`, each answers for its own uses of p
        origin = self.tangle.chain(self.path, *binding[:3])[-1].path or edge.target
        split = f"Move what it needs out of {origin} into a module that imports neither."
        if edge.via == "parent":
            split = f"Move {origin} out of that package, or import less in {edge.target}."
        elif origin.endswith("__init__.py") and (
            self._is_module(binding) or self._is_relayed(binding, origin)
        ):
            split = f"Import what it needs from the modules that define it, not through {origin}."
        if binding.in_class or name in summary.read:
            line = edge.line if binding.in_class else summary.read[name]
            finding = "{source} needs {names} while it loads ({places})."
            return _Remedy(_SPLIT, finding, split, (f"line {line}",))
        users, annotated = self.usage.of(name)
        if annotated and self.usage.reads_annotations:
            return _Remedy(_SPLIT, "{source} has {names} in annotations that may be read.", split)
        if early := [f"{user}()" for user in users if user in self._early_functions]:
            finding = "{source} uses {names} in {places}, which may run during loading."
            return _Remedy(_SPLIT, finding, split, tuple(early))
        if name in summary.volatile or (users and "lazy" in counted):
            return _Remedy(_SPLIT, "{source} depends on {names}.", split)
        if annotated and "typing" in counted:
            return _Remedy(_SPLIT, "{source} has {names} in its annotations.", split)
        if passed_on := self._passed_on(binding, origin, used=bool(users or annotated)):
            return passed_on

        return self._postponement(binding, name, users, annotated)

    def _postponement(
        self, binding: _Binding, name: str, users: Sequence[str], annotated: bool
    ) -> _Remedy:
        """The remedy for a name that nothing needs while the module loads."""
        summary = self.summary
        functions = tuple(f"{user}()" for user in users)
        quote = (
            "Add `from __future__ import annotations`, and move"
            if name in summary.hinted
            else "Move"
        )
        guard = f"{quote} {{what}} under `if TYPE_CHECKING:`"
        if users and annotated:
            finding = "{source} uses {names} only in annotations and in {places}."
            return _Remedy(_QUOTE + 1, finding, f"{guard}, and repeat it in there.", functions)
        if users:
            finding = "{source} uses {names} only in {places}."
            if binding.name and name not in summary.origins:  # as in try: ... except ImportError
                action = "Move {what} in there, along with its condition or fallback."
                return _Remedy(_REWIRE, finding, action, functions)
            effort = _MOVE if len(users) <= _MOST_LISTED else _REWIRE
            return _Remedy(effort, finding, "Move {what} in there.", functions)
        if name in summary.hinted:
            return _Remedy(_QUOTE, "{source} uses {names} only in annotations.", f"{guard}.")
        if annotated:
            in_quotes = name in summary.quoted and "annotations" not in summary.origins
            finding = (
                f"{{source}} uses {{names}} only in {'quoted ' if in_quotes else ''}annotations."
            )
            return _Remedy(_GUARD, finding, f"{guard}.")
        if not self._is_module(binding):
            return _Remedy(_DELETE, "{source} does not use {names}.", "Delete {what}.")
        action = "Delete {what}, unless it is there for its side effects."
        return _Remedy(_DELETE + 1, "{source} does not use {names}.", action)

    def _is_relayed(self, binding: _Binding, origin: str) -> bool:
        summary = self.tangle.namespaces.summary(origin)
        return binding.name in summary.origins or binding.name not in summary.defined

    def _is_module(self, binding: _Binding) -> bool:
        steps = self.tangle.namespaces.route(self.path, binding.level, binding.module).steps
        return not binding.name or len(self.tangle.chain(self.path, *binding[:3])) > len(steps)

    @cached_property
    def usage(self) -> Usage:
        return Usage(self.tangle.text(self.path), self.summary)

    @cached_property
    def _early_functions(self) -> set[str]:
        """The functions that a member may call as it loads: an import in one would still run."""
        callers = self.tangle.members.intersection(self.tangle.workspace.importers(self.path))
        summaries = map(self.tangle.namespaces.summary, [self.path, *callers])
        return self.usage.reached_from({name for each in summaries for name in each.called})

    def _passed_on(self, binding: _Binding, origin: str, used: bool) -> _Remedy | None:
        """The remedy for an import that is there for others' sake."""
        name, in_init = binding.local, self.path.endswith("__init__.py")
        then = "move {what} to where it is used" if used else "delete {what}"
        if takers := tuple(path for path, names in self._takers.items() if name in names):
            action = f"Import straight from {origin} there, then {then}."
            return _Remedy(_UNPUBLISH, "{source} passes {names} on to {places}.", action, takers)
        listed = self.summary.exports
        if listed is None and "__all__" in self.summary.defined:
            listed = tuple(re.findall(r"""["'](\w+)["']""", self.usage.text))
        if name in (listed or ()):
            action = f"If no other project needs that, take it out of `__all__` and {then}."
            return _Remedy(_UNPUBLISH, "{source} exports {names}.", action)
        if used or not (in_init or "noqa" in self.usage.text.split("\n")[binding.line - 1].lower()):
            return None
        if self._is_module(binding):
            finding = f"{{source}} imports {origin} for its side effects, or to export it."
            return _Remedy(_UNPUBLISH, finding, "Move {what} to where the program starts.")
        action = "If no other project needs that, delete {what}."
        return _Remedy(_UNPUBLISH, "{source} exports {names}.", action)

    @cached_property
    def _takers(self) -> dict[str, set[str]]:
        """The names that each importer may take from this module."""
        workspace = self.tangle.workspace
        own = self.tangle.resolver.name(self.path).rpartition(".")[2]
        takers = {}
        for importer in sorted(workspace.importers(self.path)):
            lines = {e.line for e in workspace.imports(importer) if e.target == self.path}
            names: set[str] = set()
            for (level, module, taken), line, *_ in workspace.scan(importer) or ():
                if line in lines:
                    steps = self.tangle.namespaces.route(importer, level, module).steps
                    if taken and steps and steps[-1].path == self.path:
                        names.update(taken)
                    elif not taken or own in taken:
                        names.add(".")
            if "*" in names and self.summary.exports is None:
                names.update(re.findall(r"\w+", self.tangle.text(importer)))
            if "." in names:
                text = self.tangle.text(importer)
                for alias in {own, *re.findall(rf"{re.escape(own)} +as +(\w+)", text)}:
                    names.update(re.findall(rf"{re.escape(alias)}\.(\w+)", text))
            takers[importer] = names
        return takers

    def _home(self, binding: _Binding) -> str | None:
        """The module that really defines a name, if importing that closes no cycle."""
        tangle = self.tangle
        path, (level, module, name) = self.path, binding[:3]
        seen = {path}
        while name:
            steps, complete, _ = tangle.namespaces.route(path, level, module)
            if not complete:
                return module if path != self.path and not level and not steps else None
            if steps[-1].path is None or len(tangle.chain(path, level, module, name)) > len(steps):
                return None
            path = steps[-1].path
            if path in seen:
                return None
            seen.add(path)
            summary = tangle.namespaces.summary(path)
            if name not in summary.origins:
                return self._if_outside(path) if name in summary.defined else None
            level, module, original = summary.origins[name]
            if original != name:
                return None
        return None

    def _if_outside(self, path: str) -> str | None:
        resolver = self.tangle.resolver
        own = resolver.place(self.path).packages
        loaded = [each.path for each in resolver.place(path).packages if each not in own]
        name = resolver.name(path)
        steps = self.tangle.namespaces.route(self.path, 0, name).steps
        findable = steps and steps[-1].path == path
        return name if findable and self.tangle.members.isdisjoint([path, *loaded]) else None


def _sentences(edge: Import, remedies: list[tuple[_Binding, _Remedy]], on_the_line: int) -> str:
    """Say each finding once, for all the names that share it, and then each of its actions."""
    findings: dict[str, list[tuple[_Binding, _Remedy]]] = {}
    for pair in sorted(remedies, key=lambda pair: pair[1].effort):
        findings.setdefault(pair[1].finding, []).append(pair)
    sentences = []
    for finding, found in findings.items():
        places = _listed(place for _, remedy in found for place in remedy.places)
        names = _listed(binding.shown for binding, _ in found)
        sentences.append(_filled(finding, source=edge.source, names=names, places=places))
        for action in dict.fromkeys(remedy.action for _, remedy in found):
            some = [binding.shown for binding, remedy in found if remedy.action == action]
            part = "" if len(some) == on_the_line else f"the import of {_listed(some)} on "
            sentences.append(_filled(action, what=f"{part}line {edge.line}"))
    return " ".join(sentences)


def _filled(sentence: str, **words: str) -> str:
    """Unlike str.format, this leaves any other brace in a file's name alone."""
    return re.sub(
        r"\{(names|what|places|source)\}", lambda match: words.get(match[1], match[0]), sentence
    )


def _listed(words: Iterable[str]) -> str:
    unique = list(dict.fromkeys(words))
    if len(unique) > _MOST_LISTED + 1:
        unique[_MOST_LISTED:] = [f"{len(unique) - _MOST_LISTED} more"]
    return " and ".join(filter(None, [", ".join(unique[:-1]), *unique[-1:]]))
