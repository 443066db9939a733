"""Python as an incbuild language."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from incbuild.api import Advice, Context, Import, Language, Resolution, Verdict, Workspace
from incbuild_python.layout import detect_layout
from incbuild_python.resolver import Resolver
from incbuild_python.statements import Statement, read_statements

if TYPE_CHECKING:
    from incbuild.api.steps import Toolchain


class Python(Language):
    """Imports, crash verdicts, byte-compiling and the link check."""

    name = "python"
    suffixes = (".py", ".pyi")
    markers = (".so", ".pyd", ".pyx")
    plain_scans = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.resolver = Resolver(detect_layout(context))

    def scan(self, path: str, source: bytes) -> list[Statement]:
        return read_statements(path, source)

    def resolve(self, path: str, scan: list[Statement] | None) -> Resolution:
        return self.resolver.resolve(path, scan or ())

    def add(self, path: str, scan: object) -> Iterable[str]:
        stems = self.resolver.finder.add(path)
        if stems:
            self.resolver.forget()
        return stems

    def remove(self, path: str) -> Iterable[str]:
        self.resolver.forget()
        return self.resolver.finder.remove(path)

    def settings_files(self) -> Collection[str]:
        return self.resolver.finder.layout.evidence

    def outdated(self) -> bool:
        return detect_layout(self.context) != self.resolver.finder.layout

    def verdict(self, members: Sequence[str], workspace: Workspace) -> Verdict:
        from incbuild_python.loading import judge

        return judge(members, self.resolver, workspace)

    def advise(
        self, imports: Sequence[Import], members: Sequence[str], workspace: Workspace
    ) -> Mapping[Import, Advice]:
        from incbuild_python.advice import advise

        return advise(imports, members, self.resolver, workspace)

    def toolchain(self, workspace: Workspace) -> "Toolchain":
        from incbuild_python.compiling import PythonToolchain

        return PythonToolchain(self, workspace)
