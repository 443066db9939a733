"""Whether loading a module does something to the rest of the program, such as registering."""

import ast
import builtins
import re
from collections.abc import Iterator

from incbuild_python.advice.clue_index import files_with
from incbuild_python.advice.clues import SUBCLASSES
from incbuild_python.advice.codebase import Codebase, Origin
from incbuild_python.advice.outline import Routine
from incbuild_python.advice.readers import HARMLESS_PACKAGES
from incbuild_python.advice.reliance import reliance
from incbuild_python.advice.uses import Definition, Function, dotted

_REGISTERING = re.compile(r"(?i)register|connect|subscribe|install|listen|patch|hook")
_CHANGING = re.compile(r"(?i)append|add|update|setdefault|insert|extend|push|put|set\b|.*register")
_CLASS_HOOKS = ("__init_subclass__",)
_CONSTRUCTORS = ("__init__", "__new__", "__call__")
_QUIET_BASES = HARMLESS_PACKAGES | {"pydantic"}
_DEPTH = 6


def side_effect(codebase: Codebase, path: str) -> str:
    """Return a clause on what loading the module changes outside it, or ""."""
    outline = codebase.outline(path)
    if outline is None:
        return f"{path} could not be examined"
    search = _EffectSearch(codebase, path)
    for statement in outline.loading:
        if deed := search.deed(statement):
            return f"{path}:{statement.lineno} {deed}"
    return reliance(codebase, path)


class _EffectSearch:
    """Follows one module's statements into the project's functions and classes."""

    def __init__(self, codebase: Codebase, home: str) -> None:
        self._codebase, self._home = codebase, home
        self._seen: set[tuple[str, str]] = set()

    def deed(self, statement: ast.stmt) -> str:
        if isinstance(statement, Definition):
            shapers = [(each, self._decorator_registers) for each in statement.decorator_list]
            if isinstance(statement, ast.ClassDef):
                parents = [*statement.bases, *(each.value for each in statement.keywords)]
                shapers += [(each, self._base_registers) for each in parents]
            for node, registers in shapers:
                if registers(self._home, dotted(node), _DEPTH):
                    return f"may register {statement.name} with {'.'.join(dotted(node))}"
            return ""
        for names in _changed_by(statement):
            if self._is_shared(self._home, names):
                return "changes " + ".".join(names).removesuffix(".[]")
        value = getattr(statement, "value", None)
        for call in (each for each in ast.walk(value or ast.Pass()) if isinstance(each, ast.Call)):
            is_for_effect = isinstance(statement, ast.Expr) and call is value
            if self._call_registers(self._home, call, is_for_effect, _DEPTH):
                return f"calls {'.'.join(dotted(call))}()"
        return ""

    def _is_shared(self, path: str, names: tuple[str, ...]) -> bool:
        """Whether a name of the module at `path` stands for something outside the home module."""
        outline = self._codebase.binders(path, names[0]) if names else None
        if not outline:
            return False
        if path != self._home:
            return names[0] in outline.bound
        is_starred = names[0] not in outline.bound and "*" in outline.imported
        return names[0] in outline.imported or (is_starred and not hasattr(builtins, names[0]))

    def _call_registers(self, path: str, call: ast.Call, is_for_effect: bool, depth: int) -> bool:
        names = dotted(call)
        if names in (("setattr",), ("delattr",)):
            return bool(call.args) and self._is_shared(path, dotted(call.args[0]))
        origin, rest = self._codebase.resolve(path, names) if names else (None, ())
        definition = self._codebase.definition(origin) if origin else None
        if origin and not rest and isinstance(definition, Definition):
            return self._runs_a_change(origin, _CONSTRUCTORS, depth)
        if not self._is_shared(path, names):
            return False
        if path != self._home and origin and origin.path:
            return bool(_CHANGING.match(names[-1]))
        is_quiet = names[0] in ("warnings", "logging") or (origin and origin.module == "warnings")
        is_deliberate = is_for_effect and path == self._home and not is_quiet
        return is_deliberate or bool(_REGISTERING.search(names[-1]))

    def _decorator_registers(self, path: str, names: tuple[str, ...], depth: int) -> bool:
        origin, rest = self._codebase.resolve(path, names) if names else (None, ())
        if origin and not rest and isinstance(self._codebase.definition(origin), Definition):
            return self._runs_a_change(origin, _CONSTRUCTORS, depth)
        if not self._is_shared(path, names) or names[-1] in ("setter", "getter", "deleter"):
            return False
        is_known = origin and (origin.is_standard or _package_of(origin) in _QUIET_BASES)
        return not is_known or bool(_REGISTERING.search(names[-1]))

    def _base_registers(self, path: str, names: tuple[str, ...], depth: int) -> bool:
        outline = self._codebase.binders(path, names[0]) if names else None
        if not outline or (names[0] not in outline.bound and "*" not in outline.bound):
            return False
        origin, _ = self._codebase.resolve(path, names)
        if origin is None or not depth:
            return not hasattr(builtins, names[0]) and not self._is_missing(path, names)
        if origin.path is None:
            return not origin.is_standard and _package_of(origin) not in _QUIET_BASES
        definition = self._codebase.definition(origin)
        if not isinstance(definition, ast.ClassDef):
            value = getattr(definition, "value", None)
            return value is not None and self._base_registers(origin.path, dotted(value), depth - 1)
        if origin.path != self._home and self._codebase.remember(_is_enumerated, origin):
            return True
        parents = [*map(dotted, definition.bases), *(dotted(k.value) for k in definition.keywords)]
        is_metaclass = any(each[-1:] in (("type",), ("ABCMeta",)) for each in parents)
        hooks = _CONSTRUCTORS if is_metaclass else _CLASS_HOOKS
        has_hooks = any(map(self._codebase.words(origin.path).places, hooks))
        if has_hooks and self._runs_a_change(origin, hooks, depth):
            return True
        return any(self._base_registers(origin.path, each, depth - 1) for each in parents)

    def _is_missing(self, path: str, names: tuple[str, ...]) -> bool:
        """Whether `module.name` names nothing, so that the statement can only fail."""
        holder, _ = self._codebase.resolve(path, names[:-1])
        outline = self._codebase.outline(holder.path) if holder and not holder.name else None
        if outline is None or len(names) < 2 or outline.looks_names_up:
            return False
        return {names[-1], "*", "__getattr__"}.isdisjoint([*outline.bound, *outline.volatile])

    def _runs_a_change(self, origin: Origin, methods: tuple[str, ...], depth: int) -> bool:
        """Whether a function, or one of these methods of a class, changes shared state."""
        outline = self._codebase.outline(origin.path)
        if not (origin.path and outline and depth):
            return False
        for routine in outline.routines:
            owner = routine.classes[0] if routine.classes else routine.header
            if owner.name == origin.name and (
                not routine.classes or routine.header.name in methods
            ):
                key = origin.path, f"{routine.name}:{routine.header.lineno}"
                if key not in self._seen:
                    self._seen.add(key)
                    if self._changes(origin.path, routine, depth):
                        return True
        return False

    def _changes(self, path: str, routine: Routine, depth: int) -> bool:
        is_elsewhere = path != self._home
        if routine.uses.declared and is_elsewhere:
            return True
        # A class's own attributes are as shared as a module's.
        is_hook = routine.classes and routine.header.name != "__init__"
        classes = {each.arg for each in routine.header.args.args[:1]} - {"self"} if is_hook else ()
        for node in _running(routine.node):
            changed = list(_changed_by(node))
            if isinstance(node, ast.Call) and (names := dotted(node)):
                if routine.uses.of(names[0]) and self._call_registers(path, node, False, depth - 1):
                    return True
                if len(names) > 2 and _CHANGING.match(names[-1]):
                    changed.append(names)
            for names in changed:
                if routine.uses.of(names[0]) and self._is_shared(path, names):
                    return True
                is_table = len(names) > 2 or names[-1] == "[]"
                if is_elsewhere and is_table and (names[0] in classes or names[0] == "cls"):
                    return True
        return False


def _running(function: Function) -> Iterator[ast.AST]:
    """Yield a function's nodes, but not those of a wrapper that runs only when that is called."""
    pending: list[ast.AST] = list(function.body)
    for node in pending:  # grows
        yield node
        if not (isinstance(node, Function) and node.args.vararg):
            pending += ast.iter_child_nodes(node)


def _changed_by(statement: ast.AST) -> Iterator[tuple[str, ...]]:
    """Yield the attributes and items that a statement sets. An item's names end in "[]"."""
    if isinstance(statement, ast.Assign | ast.AugAssign | ast.AnnAssign | ast.Delete):
        for target in getattr(statement, "targets", None) or [getattr(statement, "target", None)]:
            if isinstance(target, ast.Attribute | ast.Subscript) and (names := dotted(target)):
                yield (*names, "[]") if isinstance(target, ast.Subscript) else names


def _is_enumerated(codebase: Codebase, base: Origin) -> bool:
    """Whether some module that knows a class asks for subclasses."""
    for path in files_with(codebase, SUBCLASSES):
        is_known = path == base.path or codebase.mentions(path, base.name)
        if is_known and codebase.mentions(path, "__subclasses__"):
            return True
    return False


def _package_of(origin: Origin) -> str:
    return origin.module.partition(".")[0] if origin.path is None else ""
