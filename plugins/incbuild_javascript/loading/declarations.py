# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Makes the variables of a block or a module, as they are before its first statement runs."""

from collections.abc import Sequence

from incbuild_javascript.loading.memory import Memory
from incbuild_javascript.loading.values import (
    DEAD,
    THIS,
    UNDEFINED,
    UNKNOWN,
    UNSET,
    Content,
    Environment,
    Link,
    ScriptClosure,
    Slot,
    Unit,
)
from incbuild_javascript.scan import facts as F
from incbuild_javascript.scan.scanner import ANONYMOUS, sort_of
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node, bindings

_DECLARING = (N.VARIABLES, N.DECLARATION)


def block_scope(memory: Memory, statements: Sequence[Node], outer: Environment) -> Environment:
    """Return the scope for a block's statements: the outer one, if they declare nothing."""
    for statement in statements:
        if statement.kind in _DECLARING:
            scope = Environment(outer, outer.unit)
            hoist(memory, statements, scope)
            return scope
    return outer


def hoist(memory: Memory, statements: Sequence[Node], scope: Environment) -> None:
    """Make a block's variables. Only functions have their values from the start."""
    slots = scope.slots
    for statement in statements:
        node = statement.children[-1] if statement.kind == N.EXPORT else statement
        if node.kind == N.VARIABLES and not node.detail & N.VAR:
            for name in bindings(node):
                slots[name.text] = _variable(memory, DEAD, name.line, bool(node.detail & N.CONST))
        elif node.kind == N.IMPORT_EQUALS:
            slots[node.children[0].text] = memory.slot(UNKNOWN)
        elif node.kind == N.DECLARATION:
            value, name = node.children
            if value.kind == N.FUNCTION:
                function = memory.closure(value, scope)
                function.is_declared = True
                slots[name.text] = memory.slot(function)
            elif value.kind == N.CLASS:
                slots[name.text] = _variable(memory, DEAD, name.line)
            elif name.text not in slots and (sort := sort_of(node)) != F.TYPE:
                slots[name.text] = _variable(
                    memory, UNSET if sort == F.VALUE else UNKNOWN, name.line
                )


def _variable(memory: Memory, value: Content, line: int, is_constant: bool = False) -> Slot:
    slot = memory.slot(value)
    slot.line, slot.is_lexical, slot.is_constant = line, value is DEAD, is_constant
    return slot


def declare(memory: Memory, unit: Unit) -> None:
    """Make a module's variables, its imported names, and its `exports`."""
    if unit.is_declared:
        return
    unit.is_declared = True
    state, outline, slots = memory.state, unit.outline, unit.scope.slots
    saved = state.unsure, state.running
    state.unsure, state.running = 0, unit
    state.steps += len(outline.statements)
    slots[THIS] = memory.slot(UNDEFINED)
    for name in outline.variables:
        slots[name.text] = _variable(memory, UNSET, name.line)
    hoist(memory, outline.statements, unit.scope)
    for statement in outline.statements:
        if statement.kind == N.IMPORT:
            _declare_imports(memory, statement, unit)
        elif statement.kind in (N.EXPORT, N.EXPORT_VALUE) and statement.detail & N.DEFAULT:
            value = statement.children[-1]
            if statement.kind == N.EXPORT and value.kind == N.FUNCTION:
                slots[ANONYMOUS] = memory.slot(memory.closure(value, unit.scope))
            elif statement.kind == N.EXPORT_VALUE or value.kind == N.CLASS:
                slots[ANONYMOUS] = _variable(memory, DEAD, statement.line, True)
    if outline.ends_with_component:
        slots[ANONYMOUS] = _variable(memory, DEAD, outline.first_line, True)
    for slot in (*slots.values(), *unit.required.values()):
        slot.owner = unit
        if slot.value is DEAD and not outline.has_dead_zone:
            slot.value = UNSET
    if unit.system != "es":
        _declare_commonjs(memory, unit)
    state.unsure, state.running = saved


def _declare_imports(memory: Memory, statement: Node, unit: Unit) -> None:
    dependency = unit.outline.dependency(statement)
    if dependency is None or dependency.edge is None:
        return
    required = None
    if unit.system == "compiled":
        required = unit.required[statement] = memory.slot(DEAD)
        required.line = statement.line
    for imported, local in dependency.names:
        link = Link(unit, dependency.edge.target, imported, required)
        unit.scope.slots.setdefault(local, memory.slot(link))


def _declare_commonjs(memory: Memory, unit: Unit) -> None:
    slots = unit.scope.slots
    module = unit.module = memory.thing()
    exports = unit.first_exports = memory.thing()
    exports.exports_of = unit
    module.properties["exports"] = memory.slot(exports)
    module.prototype = UNKNOWN
    for name, value in (("module", module), ("exports", exports), (THIS, exports)):
        if name not in slots or slots[name].value in (UNSET, UNDEFINED):
            slots[name] = memory.slot(value)
    if not unit.outline.has_compiled_exports:
        return
    mark = exports.properties["__esModule"] = memory.slot(True)
    mark.is_enumerable = False
    for name, export in unit.outline.exports.items():
        own = None if export.specifier else slots.get(export.local)
        is_expression = name == "default" and ANONYMOUS in slots and slots[ANONYMOUS].is_lexical
        if export.sort >= F.CONST_ENUM or is_expression:
            continue
        if own is not None and (isinstance(own.value, ScriptClosure) or not own.is_lexical):
            exports.properties[name] = own
        elif own is not None and name == export.local and name in unit.outline.exported_variables:
            own.value, own.is_lexical = UNSET, False  # it lives only in `exports`
            exports.properties[name] = own
        elif own is None and not export.specifier:  # only declared
            exports.properties[name] = memory.slot(UNKNOWN)
        elif name != "default" or export.specifier:
            slot = exports.properties[name] = _variable(memory, UNSET, own.line if own else 0)
            slot.owner = unit
