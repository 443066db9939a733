"""The link check: an import, or the string of a patch, must name something that exists.

facts, patches, supplied        read one file's tree; the others only judge
project                         the modules and their names
targets                         follows the string of a patch
missing                         judges a module that is not found, with the three below
generated, outside, top_level   is it built, installed, or a top-level module that has moved?
"""

import builtins
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from incbuild.api import Workspace
from incbuild.api.links import (
    DATA,
    GENERATED,
    OPTIONAL,
    RUN_TIME,
    UNDECLARED,
    UNREAD,
    LinkFault,
    hint,
    nearest_name,
)
from incbuild_python.language import PythonImports
from incbuild_python.linking.facts import is_guarded
from incbuild_python.linking.missing import Unresolved, is_under_a_root, judge_missing, judge_stub
from incbuild_python.linking.outside import is_outside
from incbuild_python.linking.patches import Patch
from incbuild_python.linking.project import Modules
from incbuild_python.linking.targets import after, comes_from_outside, follow, members_of
from incbuild_python.model.module import Model
from incbuild_python.project.finder import UNSHADOWABLE
from incbuild_python.project.lookups import Found

_OF_TYPE_CHECKERS = ("_typeshed", "__pypy__", "__builtin__")


class _Failure(NamedTuple):
    """Why a link leads nowhere."""

    reason: str  # a sentence
    doubt: str = ""


class LinkCheck:
    """Checks one module against the others."""

    def __init__(
        self, path: str, language: PythonImports, workspace: Workspace, thorough: bool = False
    ) -> None:
        """Without `thorough`, only those names are judged that could be submodules."""
        self._thorough = thorough
        self._path, self._language, self._workspace = path, language, workspace
        self._modules = Modules(language, workspace)
        self._resolver = language.resolver
        self._search = self._modules.search_path(path)

    def imports(self) -> Iterator[LinkFault]:
        """Yield the faults of the module's imports."""
        path, search, route = self._path, self._search, self._resolver.route
        for (level, module, names), line, kind, _, ignored in self._workspace.scan(path) or ():
            if names == ():
                continue  # only a guess
            steps, complete, _ = route(path, search, level, module)
            if not complete:
                if steps or level or not self._is_outside(module):
                    yield from self._missing_module(line, level, module, names, steps, ignored)
                continue
            if steps and kind != "typing":
                yield from self._stubs_alone(line, level, module, names, steps, ignored)
            if names and (self._thorough or steps[-1].folders) and names != ("*",):
                for name in names:
                    if not self._modules.has(steps[-1], name) or self._only_imports_itself(
                        steps[-1], name
                    ):
                        yield from self._missing_name(line, level, steps, name, kind, ignored)

    def placeholders(self) -> Iterator[LinkFault]:
        """Yield a doubt if the module is a template."""
        if self._modules.facts.has_placeholders(self._path):
            yield LinkFault(self._path, 1, "its placeholders may name modules.", doubt=DATA)

    def patches(self) -> Iterator[LinkFault]:
        """Yield the faults of the strings that the module gives to `patch` and its kin."""
        for patch in self._modules.facts.patches(self._path):
            is_standard = not patch.level and self._is_standard(patch.target.partition(".")[0])
            if not is_standard and (failure := self._judge_patch(patch)):
                yield self._fault(patch.line, f"patch {'.' * patch.level}{patch.target}", failure)

    def means_itself(self, line: int) -> bool:
        """Whether an import that leads back to its module is sure to, and is a cycle.

        A package's `from . import tax` is none: it asks for a submodule, built or moved.
        """
        for (level, module, names), at, *_ in self._workspace.scan(self._path) or ():
            steps = self._resolver.route(self._path, self._search, level, module).steps
            if at != line or not steps or steps[-1].path != self._path:
                continue
            if not level and self._may_mean_another(steps):
                return False
            for name in names or () if steps[-1].folders else ():
                if not self._modules.has(steps[-1], name):
                    judged = judge_missing(self._unresolved(level, steps, [name]), self._modules)
                    if judged is None or judged.doubt or judged.new_path or not module:
                        return False
        return not self._modules.is_data(self._path)

    def _is_outside(self, module: str) -> bool:
        """Whether an import is of an outside package. Each top-level name is judged once."""
        top, project = module.partition(".")[0], self._search.project

        def judge() -> bool:
            is_listed = top in self._resolver.layout.projects[project].packages
            return self._is_standard(top) or (
                not is_listed and is_outside(self._modules, top, project)
            )

        return self._workspace.remember(("python foreign", top, project), judge)

    def _is_standard(self, top: str) -> bool:
        return self._language.is_standard(top) or top in UNSHADOWABLE or top in _OF_TYPE_CHECKERS

    def _only_imports_itself(self, source: Found, name: str) -> bool:
        """Whether a module has a name only by the import with which it asks itself for it."""
        if source.path != self._path or source.folders:
            return False
        return self._modules.imported_from(self._path, name) == source

    def _unresolved(self, level: int, steps: Sequence[Found], rest: Sequence[str]) -> Unresolved:
        return Unresolved(self._path, self._search, level, steps, rest, asks_git=self._thorough)

    def _missing_module(
        self,
        line: int,
        level: int,
        module: str,
        names: Sequence[str] | None,
        steps: Sequence[Found],
        ignored: bool,
    ) -> Iterator[LinkFault]:
        link = self._unresolved(level, steps, after(module, level, steps))
        if names is None and steps:
            names = self._modules.facts.attributes(self._path, module)
        link = link._replace(names=[name for name in names or () if name != "*"])
        if judged := judge_missing(link, self._modules):
            doubt = judged.doubt or (OPTIONAL if ignored else "")
            failure = _Failure(f"there is no such module.{judged.hint}", doubt)
            yield self._fault(line, f"import {'.' * level}{module}", failure, lost=True)

    def _stubs_alone(
        self,
        line: int,
        level: int,
        module: str,
        names: Sequence[str] | None,
        steps: Sequence[Found],
        ignored: bool,
    ) -> Iterator[LinkFault]:
        """Yield a fault for each module that the import runs, and that is only a stub."""
        last = steps[-1]
        routes = [("." * level + module, steps)]
        for name in (names or ()) if last.folders else ():
            inner = self._modules.submodule(last, name)
            if inner and inner.opaque and not self._modules.rebinds(last, name):
                routes.append((name, (*steps, inner)))
        for shown, route in routes:
            if failure := self._judge_stub(level, route):
                doubt = failure.doubt or (OPTIONAL if ignored else "")
                yield self._fault(line, f"import {shown}", failure._replace(doubt=doubt), lost=True)

    def _judge_stub(self, level: int, steps: Sequence[Found]) -> _Failure | None:
        *packages, last = steps
        if not (last.opaque and last.path) or last.folders:
            return None
        link = self._unresolved(level, packages, [last.name])
        judged = judge_stub(link, last.path, self._modules)
        return judged and _Failure(
            f"only its stub is there, {last.path}.{judged.hint}", judged.doubt
        )

    def _missing_name(
        self, line: int, level: int, steps: Sequence[Found], name: str, kind: str, ignored: bool
    ) -> Iterator[LinkFault]:
        source = steps[-1]
        if kind == "typing" and self._workspace.scan(f"{source.path}i") is not None:
            return  # a type checker reads the stub
        if failure := self._judge_name(line, level, steps, [name], "it"):
            if ignored and source.folders and not failure.doubt:
                failure = failure._replace(doubt=OPTIONAL)
            fault = self._fault(line, f"import {name}", failure, lost=bool(source.folders))
            yield fault._replace(lacking=(source.path, name)) if source.path else fault

    def _judge_name(
        self, line: int, level: int, steps: Sequence[Found], rest: Sequence[str], shown: str
    ) -> _Failure | None:
        """Judge `rest[0]`, which the last step is not seen to have. Return None if it is outside.

        `shown` is what the message calls the name.
        """
        source, name, modules = steps[-1], rest[0], self._modules
        path, judged = source.path, None
        reason = f"{path or source.stem.lstrip('/')} does not define {shown}."
        if source.opaque:
            return _Failure(reason, GENERATED)
        if not level and self._may_mean_another(steps):
            is_installed = is_outside(modules, steps[0].name, self._search.project)
            return None if is_installed else _Failure(reason, UNDECLARED)
        if path and modules.names_of(path).is_open(path):
            return _Failure(reason, RUN_TIME)
        if source.folders:
            link = self._unresolved(level, steps, rest)
            if len(rest) == 1:
                link = link._replace(names=modules.facts.attributes(self._path, name))
            judged = judge_missing(link, modules)
            if judged is None or judged.doubt:
                return judged and _Failure(reason, judged.doubt)
        if path and not self._excuse(line) and self._is_bound_by_another(name, path):  # slow
            return _Failure(reason, RUN_TIME)
        if path == self._path and not source.folders:
            return _Failure(f"{path} imports itself, and does not define {shown}.")
        near = path and nearest_name(name, set(modules.names_of(path).names(path)) - {name})
        if judged and judged.hint:
            has_moved = link.names and not self._workspace.importers(judged.new_path)
            if not near or has_moved or rest[1:] or judged.new_name.endswith(f".{name}"):
                return _Failure(reason + judged.hint)
        return _Failure(reason + hint(near))

    def _may_mean_another(self, steps: Sequence[Found]) -> bool:
        """Whether an absolute name may mean another module than the one that was found.

        In services/stripe.py, `from stripe import x` means itself only if that is a script.
        """
        top = steps[0]
        is_itself = top.path == self._path and not top.folders
        if is_itself and self._modules.facts.changes_search_path(self._path):
            return True  # it may have put a namesake's folder first
        if top.folders or is_under_a_root(top, self._modules):
            return False
        if top.path != self._path:
            return is_outside(self._modules, top.name, self._search.project)
        is_run = not self._workspace.importers(self._path)
        return not (is_run and self._modules.facts.is_script(self._path))

    def _is_bound_by_another(self, name: str, source: str) -> bool:
        """Whether another module may bind the name as the source loads, say by `setattr`."""
        from incbuild_python.loading.entries import gets_name

        if name in self._modules.summary(source).defined:
            return False  # by an import from itself
        question = partial(gets_name, source, name, self._resolver, self._workspace)
        return self._workspace.remember(("python gets", source, name), question)

    def _judge_patch(self, patch: Patch) -> _Failure | None:
        modules = self._modules
        steps, rest = follow(modules, self._path, patch.level, patch.target)
        if not steps:
            judged = judge_missing(self._unresolved(patch.level, steps, rest), modules)
            if judged is None or judged.doubt:
                return None
            return _Failure(f"there is no module {rest[0]}.{judged.hint}")
        if (stub := self._judge_stub(patch.level, steps)) and not stub.doubt:
            return stub
        if not rest or (len(rest) == 1 and (patch.creates or hasattr(builtins, rest[0]))):
            return None
        if not modules.has(steps[-1], rest[0]):
            return self._judge_name(patch.line, patch.level, steps, rest, rest[0])
        source = steps[-1].path
        if not (rest[1:] and source) or comes_from_outside(modules, source, rest[0]):
            return None
        return None if patch.creates and len(rest) == 2 else self._judge_member(source, rest)

    def _judge_member(self, source: str, rest: Sequence[str]) -> _Failure | None:
        owner, name, *deeper = rest
        members = members_of(self._modules, source, owner)
        if name in members.names:
            return _Failure(f"the attributes of {name} are unknown.", RUN_TIME) if deeper else None
        if not members.is_complete:
            return _Failure(f"the attributes of {owner} are unknown.", RUN_TIME)
        near = nearest_name(name, sorted(members.names))
        return _Failure(f"the class {owner} has no {name}.{hint(near)}")

    def _excuse(self, line: int) -> str:
        """Return the doubt of a line that may not be meant to work, if it is one."""
        if self._modules.is_data(self._path):
            return DATA
        if self._model is None:
            return UNREAD
        return OPTIONAL if is_guarded(self._model.tree, line) else ""

    @cached_property
    def _model(self) -> Model | None:
        return self._modules.facts.file(self._path).model

    def _fault(self, line: int, subject: str, failure: _Failure, lost: bool = False) -> LinkFault:
        doubt = failure.doubt or self._excuse(line)
        message = f"cannot {subject}: {failure.reason}"
        return LinkFault(self._path, line, message, lost, doubt, subject)
