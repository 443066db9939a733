"""The language, where it is tracked. What only a tangle or a build needs is imported late."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from posixpath import relpath
from typing import TYPE_CHECKING

from incbuild.api import (
    Advice,
    Context,
    Crash,
    Doubt,
    HiddenCycle,
    Import,
    Problem,
    Resolution,
    Span,
    Verdict,
    Workspace,
)
from incbuild_javascript.base import ScriptLanguage
from incbuild_javascript.project.builtins import BUILTINS, may_be_code
from incbuild_javascript.project.outputs import Outputs
from incbuild_javascript.project.ownership import MANIFESTS
from incbuild_javascript.project.resolver import ScriptResolver
from incbuild_javascript.scan import facts as F

if TYPE_CHECKING:
    from incbuild.api import Toolchain
    from incbuild.api.links import LinkFault
    from incbuild.api.loading import Trace
    from incbuild_javascript.model.codebase import Scripts

_DEFINE_IT = " If a bundler defines it, add a [[javascript.alias]] to the config."


class Tracking(ScriptLanguage):
    """Imports, verdicts, remedies and the link check."""

    markers = MANIFESTS
    plain_scans = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        table = context.options or {}
        self.resolver = ScriptResolver(context.disk, table)
        self._outputs = Outputs(self.resolver.finder)
        self._is_kept = None
        if table.get("keep"):
            from incbuild.api import selector

            self._is_kept = selector(table["keep"])

    def claims(self, path: str) -> bool:
        return not self._outputs.holds(path) or bool(self._is_kept and self._is_kept(path))

    def resolve(self, path: str, scan: F.Facts | None) -> Resolution:
        return self.resolver.resolve(path, scan or F.NOTHING)

    def outside(self, path: str, scan: F.Facts | None) -> Sequence[Import]:
        return list(self.resolver.outside(path, scan or F.NOTHING))

    def is_standard(self, package: str) -> bool:
        return package in BUILTINS

    def add(self, path: str, scan: F.Facts | None) -> Iterable[str]:
        if path.endswith(MANIFESTS):
            return self.resolver.add_manifest(path, exists=True)
        return self.resolver.add(path, scan or F.NOTHING)

    def remove(self, path: str) -> Iterable[str]:
        if path.endswith(MANIFESTS):
            return self.resolver.add_manifest(path, exists=False)
        return self.resolver.remove(path)

    def notices(self, workspace: Workspace) -> Iterator[str]:
        finder = self.resolver.finder
        for path, fault in sorted(finder.manifests.faults.items()):
            yield f"{relpath(path, finder.root)} {fault}, so its settings are not followed."
        for name in sorted(set(finder.configs.missing.values())):
            path = min(path for path, each in finder.configs.missing.items() if each == name)
            yield (
                f'{relpath(path, finder.root)} extends "{name}", which is not there. Install or '
                "generate it, or imports may be judged by the wrong options."
            )
        told = set()
        for path, lost in sorted(self.resolver.lost_aliases.items()):
            for alias, specifier, line in lost:
                if alias not in told and may_be_code(specifier):
                    told.add(alias)
                    is_defined = finder.defines_alias(specifier, finder.options_of(path))
                    yield (
                        f'The alias "{alias}" leads to no tracked file, as in "{specifier}" at '
                        f"{path}:{line}.{'' if is_defined else _DEFINE_IT}"
                    )

    def span(self, edge: Import, source: bytes) -> Span | None:
        from incbuild_javascript.model.codebase import loads_behind
        from incbuild_javascript.model.module import Module

        module = Module(edge.source, source)
        nodes = loads_behind(edge, module, self.resolver) or module.loads.get(edge.line)
        return module.span_of(nodes[0]) if nodes else None

    def _codebase(self, workspace: Workspace) -> "Scripts":
        from incbuild_javascript.model.codebase import Scripts

        return Scripts(self.resolver, workspace)

    def verdict(self, members: Sequence[str], workspace: Workspace) -> Verdict:
        return self.verdict_from(members, members, workspace)

    def verdict_from(
        self, entries: Sequence[str], members: Sequence[str], workspace: Workspace
    ) -> Verdict:
        from incbuild_javascript.loading.verdict import verdict_on

        return verdict_on(entries, members, self._codebase(workspace))

    def hidden_cycles(self, workspace: Workspace) -> Iterable[HiddenCycle | Doubt]:
        def suspects() -> list[list[str]]:
            resolver = self.resolver
            groups = resolver.late_requirers, resolver.computing_requirers, resolver.minified
            return [sorted(paths) for paths in groups]

        late, computing, minified = workspace.consult("javascript suspects", suspects)
        found: list[HiddenCycle | Doubt] = []
        if late or any(map(workspace.importers, computing)):
            from incbuild_javascript.loading import hidden

            codebase = self._codebase(workspace)
            found += hidden.hidden_cycles(late, codebase)
            found += hidden.computed_cycles(computing, codebase)
        return found + [doubt for path in minified if (doubt := self._untracked(path, workspace))]

    def _untracked(self, path: str, workspace: Workspace) -> Doubt | None:
        """Return a doubt if a minified file imports a file of the project."""
        for specifier, line, form, _, is_ignored in workspace.scan(path)[F.UNTRACKED]:
            if not is_ignored and (target := self.resolver.target(specifier, path, form)):
                text = (
                    f"The file looks minified, so its import of {target} is not tracked. "
                    "Format it, or list it under `exclude`."
                )
                return Doubt(path, line, text, "unparsed")
        return None

    def remedies(
        self, imports: Sequence[Import], avoid: Container[str], workspace: Workspace
    ) -> Sequence[Advice]:
        from incbuild_javascript.advice.remedies import remedies

        return remedies(imports, avoid, self._codebase(workspace))

    def reorderings(self, crash: Crash, workspace: Workspace) -> Mapping[Import, Advice]:
        from incbuild_javascript.advice.remedies import splittings

        return splittings(crash, self._codebase(workspace))

    def side_effect(self, path: str, workspace: Workspace) -> str:
        from incbuild_javascript.loading.alone import side_effect

        return side_effect(path, self._codebase(workspace))

    def possible_entries(self, members: Sequence[str], workspace: Workspace) -> Sequence[str]:
        from incbuild_javascript.loading.entries import entries_of

        return entries_of(members, self._codebase(workspace))

    def traces(
        self, entries: Sequence[str], workspace: Workspace
    ) -> "Mapping[str, Sequence[Trace]]":
        from incbuild_javascript.loading.sequence import traces_of

        return traces_of(entries, self._codebase(workspace))

    def link_faults(self, path: str, workspace: Workspace, thorough: bool) -> "Iterator[LinkFault]":
        from incbuild_javascript.linking import lost_code, lost_imports, lost_mocks, missing_names

        codebase = self._codebase(workspace)
        yield from lost_imports(path, codebase, asks_git=thorough)
        if thorough:
            yield from missing_names(path, codebase)
            yield from lost_code(path, codebase)
            yield from lost_mocks(path, codebase)

    def link_errors(self, path: str, workspace: Workspace) -> Iterable[Problem]:
        from incbuild_javascript.linking import lost_imports, missing_names

        codebase = self._codebase(workspace)
        faults = *lost_imports(path, codebase, asks_git=False), *missing_names(path, codebase)
        return [fault.problem for fault in faults if not fault.doubt]

    def toolchain(self, workspace: Workspace) -> "Toolchain":
        from incbuild_javascript.building import ExportCheck

        return ExportCheck(self._codebase(workspace))
