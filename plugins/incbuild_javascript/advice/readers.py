"""Tells who may read an export, beyond the files that import it by name."""

from collections.abc import Collection, Iterator
from posixpath import basename, dirname, splitext

from incbuild.api import decode
from incbuild.api.disk import unless_unreadable
from incbuild.api.graphs import reachable
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.documents import mentioning
from incbuild_javascript.model.module import Module
from incbuild_javascript.model.unseen import may_be_loaded_unseen
from incbuild_javascript.scan import facts as F

_MANIFESTS = (".json", ".yml", ".yaml", ".toml", ".sh", "Dockerfile", "Procfile")


def tangle_of(home: str, codebase: Scripts) -> set[str]:
    """Return `home`, and the files that lie on a cycle with it."""

    def find() -> set[str]:
        importers: dict[str, list[str]] = {}

        def loaded(path: str) -> Iterator[str]:
            for edge in codebase.workspace.imports(path):
                if edge.kind == "eager":
                    importers.setdefault(edge.target, []).append(path)
                    yield edge.target

        list(reachable([home], loaded))
        return set(reachable([home], lambda path: importers.get(path, ())))

    return codebase.workspace.remember(("javascript tangle", home), find)


def may_be_read(home: str, name: str, but: Collection[str], codebase: Scripts) -> bool:
    """Whether anything may take a name from `home`, but for the imports by name in some files."""
    resolver, importers = codebase.resolver, codebase.workspace.importers(home)
    if may_be_loaded_unseen(home, codebase):
        return True
    # A file that only its cycle imports is run by something else, and JSDoc's imports are not read.
    if all(each in but for each in importers) or not codebase.facts(home)[F.FLAGS] & F.TYPED:
        return True
    for path in importers:
        for specifier, _, form, names, _ in codebase.facts(path)[F.REQUESTS]:
            if form != F.BARE and resolver.target(specifier, path, form) == home:
                taken = {there for there, _, _ in names}
                is_moved = path in but and all(here for _, here, _ in names)
                if not taken or F.EVERYTHING in taken or (name in taken and not is_moved):
                    return True
    stem = splitext(basename(home))[0]
    stem = basename(dirname(home)) if stem == "index" else stem
    for path, text in mentioning(stem, codebase):
        if name in text or (path.endswith(_MANIFESTS) and home.startswith(dirname(path))):
            return True
    return any(stem in text and name in text for text in _unread_texts(codebase))


def _unread_texts(codebase: Scripts) -> Iterator[str]:
    """Yield the modules that may have imports which the graph lacks."""
    workspace = codebase.workspace

    def half_typed() -> list[str]:
        flags = ((path, codebase.facts(path)[F.FLAGS]) for path in codebase.resolver.facts)
        unsure = (p for p, each in flags if each & F.OPEN)
        return [path for path in unsure if codebase.derive(_is_unread, path) is not False]

    for path in workspace.remember("javascript half-typed files", half_typed):
        yield decode(unless_unreadable(workspace.read, path) or b"", "replace")


def _is_unread(module: Module) -> bool:
    return module.script.tree.fault() is not None
