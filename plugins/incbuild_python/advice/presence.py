"""Finds what counts on a module's having loaded, although that module only imports and defines."""

from collections.abc import Iterator

from incbuild.api.loading import Effect
from incbuild_python import known
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.index import attribute, candidates, named, quoted
from incbuild_python.model.trees import dotted, last_name, string_of
from incbuild_python.scan.statements import scanned_imports
from incbuild_python.syntax import nodes, walk


def effects_of_presence(codebase: Codebase, path: str) -> tuple[Effect, ...]:
    """Return the effects that loading a module has only because of code elsewhere."""
    found = []
    for line, name in _standard_imports(codebase, path):
        submodule = ".".join(name.split(".")[:2])
        if submodule in known.SUBMODULES_APART and codebase.remember(_is_borrowed, submodule):
            found.append(Effect(path, line, "import", submodule))
        elif name in known.UNSURE_NAMES:
            found.append(Effect(path, line, "import", name))
        elif "." in name and codebase.remember(is_patched_outside, name):
            found.append(Effect(path, line, "read", name))  # it would keep the mock for good
    names, packages = codebase.remember(_sought_in_loaded_modules)
    if packages and f"{codebase.resolver.name(path)}.".startswith(packages):
        found.append(Effect(path, 1, "read", "sys.modules"))
    for name in names:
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


def is_patched_outside(codebase: Codebase, dotted_name: str) -> bool:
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


def _sought_in_loaded_modules(codebase: Codebase) -> tuple[list[str], tuple[str, ...]]:
    """Return what code that lists `sys.modules` asks for: attributes, and starts of names."""
    names: set[str | None] = set()
    starts: set[str | None] = set()
    for path in candidates(codebase, attribute("sys", "modules")):
        model = codebase.model(path)
        for around in model.nodes_at(model.mentions.of("modules")) if model else ():
            if isinstance(around, nodes.ClassDef) or not any(map(_lists_modules, walk(around))):
                continue
            for node in walk(around):
                match node:
                    case nodes.Call(nodes.Attribute(attr="startswith"), [start]):
                        starts.update(map(string_of, walk(start)))
                    case nodes.Call(callee, [_, key, *_]):
                        if last_name(callee) in known.REFLECTING_FUNCTIONS:
                            names.add(string_of(key))
    attributes = sorted(name for name in names if name and not name.startswith("__"))
    return attributes, tuple(sorted(filter(None, starts)))


def _lists_modules(node: nodes.Node) -> bool:
    match node:
        case nodes.For(iter=listed) | nodes.comprehension(iter=listed):
            return any(dotted(each) == ("sys", "modules") for each in walk(listed))
        case nodes.Attribute(table, "items" | "values" | "keys" | "copy"):
            return last_name(table) == "modules"
    return False
