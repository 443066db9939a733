"""Finds the imports of outside code that may do something just by being loaded."""

from posixpath import dirname, join, normpath

from incbuild.api.loading import Effect
from incbuild_javascript.known import QUIET_PACKAGES
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.project.builtins import BUILTINS, may_be_code
from incbuild_javascript.project.tsconfig import split_specifier
from incbuild_javascript.scan import facts as F


def package_load(request: F.Request, path: str, codebase: Scripts) -> Effect | None:
    """Return the effect of an import that leads to no module of the project, if it has one."""
    specifier, line, form, _, _ = request
    if codebase.resolver.kind_of(request, path, codebase.facts(path), None, []) != "eager":
        return None
    if form != F.BARE and _is_quiet(specifier, path, codebase):
        return None
    target = join(dirname(path), specifier) if specifier.startswith(".") else specifier
    return Effect(path, line, "package", normpath(target))


def _is_quiet(specifier: str, path: str, codebase: Scripts) -> bool:
    """Whether it is data, a part of Node, or a package that is known to do nothing, or says so."""
    name = split_specifier(specifier)[0]
    if specifier.startswith("node:") or not may_be_code(specifier):
        return True
    if name in BUILTINS or specifier in QUIET_PACKAGES:
        return True
    finder = codebase.resolver.finder
    installed = finder.packages.installed(name, dirname(finder.base + path))
    return installed is not None and installed.table.get("sideEffects") is False
