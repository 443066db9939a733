# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Runs the top level of one module, with what a compiler makes of its imports and exports."""

from contextlib import suppress

from incbuild.api.loading import Abandoned
from incbuild_javascript.loading.declarations import declare
from incbuild_javascript.loading.outline import Dependency
from incbuild_javascript.loading.state import Completion, Thrown
from incbuild_javascript.loading.statements import Statements
from incbuild_javascript.loading.values import (
    DEAD,
    LOADED,
    LOADING,
    NOBODY,
    UNKNOWN,
    UNSET,
    Link,
    Thing,
    Unit,
    Value,
    vague,
)
from incbuild_javascript.scan import facts as F
from incbuild_javascript.scan.scanner import ANONYMOUS, declared_names
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node


class TopLevel:
    """Runs a module's own statements."""

    def __init__(self, statements: Statements) -> None:
        self.statements, self.expressions = statements, statements.expressions
        self.objects, self.memory = statements.objects, statements.memory
        self.state = statements.state

    def run(self, unit: Unit) -> None:
        """Run a module of the tangle."""
        if not unit.outline.is_sound:
            raise Abandoned(f"{unit.path} cannot be parsed.", "unparsed")
        if line := unit.outline.early_error:
            raise Abandoned(f"Node would refuse the syntax at {unit.path}:{line}.", "unparsed")
        declare(self.memory, unit)
        self.memory.new_segment(unit)
        with self.state.apart(), suppress(Completion):  # CommonJS may `return`
            for statement in unit.outline.statements:
                try:
                    self._run_statement(statement, unit)
                except Thrown as thrown:
                    if not self.state.unsure:
                        raise
                    self.state.may_throw(thrown)  # the module may have returned before
                    break
        if unit.outline.ends_with_component:
            self.memory.change(unit.scope.slots[ANONYMOUS], "value", UNKNOWN)
        unit.stage = LOADED

    def settle(self, unit: Unit) -> None:
        """Run a module outside the tangle. It is taken to load, so no error stops it."""
        state, memory = self.state, self.memory
        unit.stage = LOADING
        saved = state.is_settling, memory.segment, state.running
        state.is_settling, memory.segment, state.running = True, NOBODY, unit
        try:
            with state.apart():
                for statement in unit.outline.statements:
                    with suppress(Thrown, Completion):
                        self._run_statement(statement, unit)
                    state.unsure = 0
        finally:
            state.is_settling, memory.segment, state.running = saved
            unit.stage = LOADED

    def _run_statement(self, statement: Node, unit: Unit) -> None:
        outline, scope, state = unit.outline, unit.scope, self.state
        state.path, state.line, state.top_line = unit.path, statement.line, statement.line
        if statement.kind == N.IMPORT and statement.detail & N.BARE:
            specifier = statement.last_child().text
            if not outline.target(specifier, F.NAMED):
                state.effect("command", f"import {specifier}")
        if statement.kind == N.IMPORT and unit.system == "es":
            return
        assert outline.script is not None
        if outline.script.runs_later(statement.start):
            return
        self.expressions.calls.begin_statement()
        inner = statement.children[-1] if statement.kind == N.EXPORT else statement
        if inner.kind == N.IMPORT_EQUALS and (dependency := outline.dependency(inner)):
            module = self._required(dependency, inner)
            self.memory.change(scope.slots[inner.children[0].text], "value", module)
        elif statement.kind == N.EXPORT_VALUE or (
            inner.kind == N.CLASS and statement.detail & N.DEFAULT and inner is not statement
        ):
            self._export_value(statement, unit)
        elif unit.system == "compiled" and (dependency := outline.dependency(statement)):
            self._compiled_import(statement, unit, dependency)
        else:
            self.statements.run(statement, scope)
        if unit.system == "compiled" and outline.has_compiled_exports:
            self._publish(inner, unit)

    def _required(self, dependency: Dependency, statement: Node) -> Value:
        if dependency.edge:
            return self.expressions.modules.require(dependency.edge)
        specifier = statement.last_child().text
        return UNKNOWN if dependency.target else self.objects.outside_export(specifier)

    def _export_value(self, statement: Node, unit: Unit) -> None:
        value = self.expressions.evaluate(statement.children[-1], unit.scope)
        if not statement.detail & N.DEFAULT:
            if unit.module:
                self.objects.put(unit.module, "exports", value)
            return
        self.memory.change(unit.scope.slots[ANONYMOUS], "value", value)
        if unit.first_exports:
            self.objects.define(unit.first_exports, "default", value)

    def _compiled_import(self, statement: Node, unit: Unit, dependency: Dependency) -> None:
        exports, edge = unit.first_exports, dependency.edge
        assert exports is not None
        module = self._required(dependency, statement)
        if statement.kind == N.EXPORT_ALL and len(statement.children) == 1:
            self.expressions.natives.pass_on(module, exports)
            return
        required = unit.required.get(statement) or self.memory.slot(DEAD)
        self.memory.change(required, "value", module)
        names = []
        if statement.kind == N.EXPORT_ALL:
            names = [(F.EVERYTHING, statement.children[0].text)]
        elif statement.kind == N.EXPORT_LIST:
            names = dependency.names
        elif forwarded := unit.outline.forwarded.get(statement.children[-1].text):
            imported = {name for name, _ in dependency.names}
            names = [(name, exported) for name, exported in forwarded if name in imported]
        for name, exported in names:
            if (slot := exports.properties.get(exported)) is not None and slot.value is UNSET:
                self.memory.change(slot, "value", Link(unit, edge and edge.target, name, required))

    def _publish(self, declaration: Node, unit: Unit) -> None:
        """Set `exports.name` just after the declaration of the name, as compiled code does."""
        exports, slots = unit.first_exports, unit.scope.slots
        assert exports is not None
        for local in declared_names(declaration):
            slot = slots.get(local)
            for name in unit.outline.exported_as.get(local, ()):
                is_expression = name == "default" and ANONYMOUS in slots
                if slot and not is_expression and exports.properties.get(name) is not slot:
                    value = self.memory.read(slot, local)
                    is_fixed = slot.is_constant or isinstance(value, Thing)
                    self.objects.define(exports, name, value if is_fixed else vague(value))
