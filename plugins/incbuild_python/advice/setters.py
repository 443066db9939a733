"""Whether an object's attribute may get another value after its module has loaded."""

from incbuild_python import known
from incbuild_python.advice.accesses import is_set_anywhere
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.index import candidates, files_naming, held
from incbuild_python.model.trees import dotted, last_name, string_of
from incbuild_python.syntax import nodes

_SETTING = ("setattr", "__dict__", "vars")
_SET_NOTHING_UNSEEN = (None, *_SETTING, *known.ONLY_LOOK, *known.REFLECTING_FUNCTIONS)
_Setter = tuple[str, tuple[str, ...], str | None]  # a path, an object, and the name if it is fixed


def may_be_set(codebase: Codebase, path: str, name: str) -> bool:
    """Whether an object's attribute, or a variable of one of a module's closures, is set again."""
    model = codebase.model(path)
    around = list(model.nodes_at(model.mentions.of(name))) if model else []
    if any(isinstance(each, nodes.Nonlocal) for each in around) or is_set_anywhere(codebase, name):
        return True
    is_method = any(isinstance(each, nodes.FunctionDef) and each.name == name for each in around)
    if is_method or name.startswith("__"):
        return False
    if codebase.remember(_lends_an_object, path):
        return True
    for other, target, key in codebase.remember(_setters_near, path):
        if target[0] in ("self", "cls"):
            if key in (None, name) and codebase.mentions(other).in_code(name):
                return True
        elif key in (None, name):
            origin = codebase.resolve(other, target)[0]
            if origin and origin.path == path:
                return True
    return False


def _lends_an_object(codebase: Codebase, path: str) -> bool:
    """Whether an object that a module makes is an argument anywhere. The callee may fill it in."""
    model = codebase.model(path)
    for definition in model.definitions if model else ():
        value, name = getattr(definition.statement, "value", None), definition.name
        maker = codebase.resolve(path, dotted(value))[0] if isinstance(value, nodes.Call) else None
        for other in candidates(codebase, held(name)) if maker and maker.path else ():
            for each in codebase.mentions(other).of(name):
                is_whole = not (each.has_attribute or each.is_called or each.is_assigned)
                if is_whole and not each.is_quoted and each.callee not in _SET_NOTHING_UNSEEN:
                    origin = codebase.resolve(other, [*filter(None, [each.owner]), name])[0]
                    if origin is None or origin.path == path:
                        return True
    return False


def _setters_near(codebase: Codebase, path: str) -> list[_Setter]:
    """Return those in a module, in the ones that it may have a class from, and in its users."""
    workspace = codebase.workspace
    near = {path, *(edge.target for edge in workspace.imports(path))}
    users = {*workspace.importers(path)}
    users.update(*map(workspace.importers, list(users)))  # a package may pass the object on
    found = []
    for other in sorted(codebase.remember(_setting_files) & (near | users)):
        setters = codebase.remember(_setters_in, other)
        found += [e for e in setters if other in near or e[1][0] not in ("self", "cls")]
    return found


def _setting_files(codebase: Codebase) -> set[str]:
    return {path for name in _SETTING for path in files_naming(codebase, name)}


def _setters_in(codebase: Codebase, path: str) -> list[_Setter]:
    """Return each `setattr(x, key, value)`, `x.__dict__.update(...)` and `vars(x)[key] = value`."""
    model, found = codebase.model(path), []
    mentions = [each for name in _SETTING for each in codebase.mentions(path).of(name)]
    for node in model.nodes_at(sorted(mentions, key=lambda each: each.start)) if model else ():
        match node:
            case nodes.Call(callee, [nodes.expr() as target, key, *_]):
                if last_name(callee) == "setattr":
                    found.append((path, dotted(target), string_of(key)))
            case nodes.Attribute(table, "update") | nodes.Subscript(table, _, nodes.STORE):
                match table:
                    case nodes.Attribute(target, "__dict__") | nodes.Call(
                        nodes.Name("vars"), [nodes.expr() as target]
                    ):
                        found.append((path, dotted(target), None))
    return [each for each in found if each[1]]
