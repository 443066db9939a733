"""Finds what counts on a module's having loaded, although that module only imports and defines."""

from collections.abc import Iterator

from incbuild.api.loading import Effect
from incbuild_python import known
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.index import attribute, candidates, named, quoted
from incbuild_python.model.trees import last_name, nodes_at, string_of
from incbuild_python.scan.statements import scanned_imports
from incbuild_python.syntax import nodes, walk


def effects_of_presence(codebase: Codebase, path: str) -> tuple[Effect, ...]:
    """Return the effects that loading a module has only because of code elsewhere."""
    found = []
    for line, name in _standard_imports(codebase, path):
        submodule = ".".join(name.split(".")[:2])
        if submodule in known.SUBMODULES_APART and codebase.remember(_is_borrowed, submodule):
            found.append(Effect(path, line, "import", submodule))
        elif "." in name and codebase.remember(_is_patched, name):
            found.append(Effect(path, line, "read", name))  # it would keep the mock for good
    for name in codebase.remember(_sought_in_loaded_modules):
        model = codebase.model(path) if path in candidates(codebase, named(name)) else None
        if model and name in model.bound:
            line = model.bound[name][0].statement.lineno
            found.append(Effect(path, line, "read", "sys.modules"))
    return tuple(found)


def _standard_imports(codebase: Codebase, path: str) -> Iterator[tuple[int, str]]:
    """Yield the line and the full name of all that a module takes from the standard library."""
    for each in scanned_imports(path, codebase.workspace) if path.endswith(".py") else ():
        if each.kind == "eager" and not each.level and known.is_standard(each.module):
            for name in each.names or [""]:
                yield each.line, f"{each.module}.{name}".rstrip(".")


def _is_borrowed(codebase: Codebase, submodule: str) -> bool:
    """Whether some file has `logging.handlers`, and counts on another to import it."""
    package, stem = submodule.split(".")
    for path in candidates(codebase, attribute(package, stem)):
        if any(e.owner == package and not e.is_quoted for e in codebase.mentions(path).of(stem)):
            modules = (f"{each.module}." for each in scanned_imports(path, codebase.workspace))
            if not any(each.startswith(f"{submodule}.") for each in modules):
                return True
    return False


def _is_patched(codebase: Codebase, dotted_name: str) -> bool:
    """Whether some file has `time.sleep = f`, `patch("time.sleep")` or `setattr(time, "sleep")`."""
    *_, owner, name = dotted_name.split(".")
    together = candidates(codebase, attribute(owner, name))
    for path in {*together, *candidates(codebase, quoted(name), named(owner))}:
        mentions = codebase.mentions(path)
        for each in mentions.of(name):
            if each.is_quoted and each.callee in known.PATCHING_FUNCTIONS:
                given = (e.callee for e in mentions.of(owner) if not e.is_quoted)
                if each.owner == owner or each.callee in given:
                    return True
            elif each.is_assigned and each.owner == owner:
                return True
    return False


def _sought_in_loaded_modules(codebase: Codebase) -> list[str]:
    """Return the names that code asks for by `getattr` or `hasattr` as it lists `sys.modules`."""
    sought = set()
    for path in candidates(codebase, attribute("sys", "modules")):
        mentions = codebase.mentions(path)
        listing = [e for name in ("items", "values") for e in mentions.of(name)]
        starts = sorted(each.start for each in listing if each.owner == "modules")
        model = codebase.model(path) if starts else None
        for around in nodes_at(model.tree.body, starts) if model else ():
            for node in () if isinstance(around, nodes.ClassDef) else walk(around):
                match node:
                    case nodes.Call(callee, [_, key, *_]):
                        if last_name(callee) in known.REFLECTING_FUNCTIONS:
                            sought.add(string_of(key) or "")
    return sorted(name for name in sought if name and not name.startswith("__"))
