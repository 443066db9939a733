"""Finds the imports of outside code that may do something just by being loaded."""

import re
from collections import Counter
from posixpath import basename, dirname, join, normpath

from incbuild.api.loading import Effect
from incbuild_javascript.known import QUIET_PACKAGES
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.project.builtins import BUILTIN_PARTS, BUILTINS, may_be_code
from incbuild_javascript.project.tsconfig import split_specifier
from incbuild_javascript.scan import facts as F

_RUNS_OR_STYLES = (".css", ".less", ".sass", ".scss", ".styl", ".mdx", ".node", ".wasm")
_IN_EVERY_NODE = (BUILTINS | BUILTIN_PARTS) - {"sea", "sqlite"}  # any other import may throw
_PARSED = (".json", ".toml", ".yaml", ".yml")
_ONLY_NAMED = r"\?(?:raw|url|inline|worker|sharedworker)\b"  # a bundler gives a text or an address


def package_load(request: F.Request, path: str, codebase: Scripts) -> Effect | None:
    """Return the effect of an import that leads to no module of the project, if it has one."""
    specifier, line, form, _, _ = request
    if codebase.resolver.kind_of(request, path, codebase.facts(path), None, []) != "eager":
        return None
    target = join(dirname(path), specifier) if specifier.startswith(".") else specifier
    if specifier.endswith(_PARSED):  # all its importers get one object, and may change that
        is_shared = _data_importers(codebase)[basename(specifier)] > 1
        return Effect(path, line, "read", normpath(target)) if is_shared else None
    if form != F.BARE and _is_quiet(specifier, path, codebase):
        return None
    return Effect(path, line, "package", normpath(target))


def _data_importers(codebase: Scripts) -> Counter[str]:
    def count() -> Counter[str]:
        requests = (r for path in codebase.resolver.facts for r in codebase.facts(path)[F.REQUESTS])
        return Counter(basename(each) for each, *_ in requests if each.endswith(_PARSED))

    return codebase.workspace.remember("javascript data importers", count)


def _is_quiet(specifier: str, path: str, codebase: Scripts) -> bool:
    """Whether it is data, a part of Node, or a package that is known to do nothing, or says so."""
    name, file = split_specifier(specifier)[0], specifier.partition("?")[0]
    is_known = specifier.removeprefix("node:") in _IN_EVERY_NODE or specifier in QUIET_PACKAGES
    if is_known or re.search(_ONLY_NAMED, specifier):
        return True
    if not may_be_code(file):
        return not file.endswith(_RUNS_OR_STYLES)
    finder = codebase.resolver.finder
    installed = finder.packages.installed(name, dirname(finder.base + path))
    return installed is not None and installed.table.get("sideEffects") is False
