"""The part of the Python language that makes the graph. All other parts build on it."""

import sys
from collections.abc import Iterable, Sequence
from typing import cast

from incbuild.api import Context, Disk, Import, Language, Resolution, ScanError, Workspace
from incbuild.api.conventions import Conventions
from incbuild_python.project.resolver import Resolver
from incbuild_python.scan.clauses import TEMPLATE
from incbuild_python.scan.statements import Statement, read_statements

# The standard library of other versions than the one that runs, from 3.11 to 3.15.
_ADDED_OR_REMOVED = frozenset(
    {
        *("aifc", "annotationlib", "asynchat", "asyncore", "audioop", "cgi", "cgitb", "chunk"),
        *("compression", "crypt", "distutils", "imghdr", "imp", "lib2to3", "mailcap", "msilib"),
        *("nis", "nntplib", "ossaudiodev", "pipes", "profiling", "smtpd", "sndhdr", "spwd"),
        *("sre_compile", "sre_constants", "sre_parse", "sunau", "telnetlib", "uu", "xdrlib"),
    }
)


class PythonImports(Language):
    """Scans modules, and resolves their imports as CPython would."""

    name = "python"
    suffixes = (".py", ".pyi")
    markers = (".so", ".pyd", ".pyx", "pyproject.toml", "setup.cfg")
    plain_scans = True
    judges_imported = True
    # import_module() is how one crosses a boundary on purpose, so no contract binds it.
    conventions = Conventions(
        has_dotted_names=True,
        package_file="__init__.py",
        stub_suffixes=(".pyi",),
        bound_vias=("import",),
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.resolver = Resolver(context)
        self._hints: list[str] = []
        self._told: set[str] = set()
        self._hinted_at: tuple[int, int] | None = None
        self._changes = 0  # how often a file has come or gone

    @classmethod
    def owns(cls, disk: Disk) -> bool:
        from incbuild_python.project.ownership import is_python_package

        return is_python_package(disk)

    @classmethod
    def owns_project(cls, root: str) -> bool:
        return cls.owns(Context(root, (), None, False).disk)

    def scan(self, path: str, source: bytes) -> list[Statement]:
        try:
            return read_statements(path, source)
        except ScanError as error:
            from incbuild_python.scan.templates import has_placeholders

            if not has_placeholders(source):
                raise
            statements = cast("list[Statement]", error.partial)  # a template is not half typed
            return [(TEMPLATE, 1, "lazy", "dynamic", False), *statements]

    def resolve(self, path: str, scan: list[Statement] | None) -> Resolution:
        return self.resolver.resolve(path, scan or ())

    def stand_ins(self, path: str, scan: list[Statement] | None) -> Sequence[Import]:
        return self.resolver.stand_ins(path, scan or ())

    def outside(self, path: str, scan: list[Statement] | None) -> Sequence[Import]:
        return self.resolver.outside(path, scan or ())

    def is_standard(self, package: str) -> bool:
        return package in sys.stdlib_module_names or package in _ADDED_OR_REMOVED

    def add(self, path: str, scan: list[Statement] | None) -> Iterable[str]:
        keys = self.resolver.add(path, scan or ())
        if keys:
            self._changes += 1
        return keys

    def remove(self, path: str) -> Iterable[str]:
        return self.resolver.remove(path)

    def outdated(self) -> bool:
        self._hinted_at = None
        return self.resolver.outdated()

    def notices(self, workspace: Workspace) -> Iterable[str]:
        state = self._changes, len(self.resolver.missing)
        if state != self._hinted_at:
            from incbuild_python.project.hints import broken_files, missing_roots

            self._hinted_at = state
            self._hints += [t for t in broken_files(self.resolver) if t not in self._hints]
            self._hints += missing_roots(self.resolver, self.context, workspace, self._told)
        return self._hints
