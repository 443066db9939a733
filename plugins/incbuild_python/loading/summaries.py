# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Looks up the names that a function uses, in the present state and without running it."""

from typing import NamedTuple

from incbuild_python import known
from incbuild_python.loading.lowering.code import Code
from incbuild_python.loading.lowering.steps import ImportStep
from incbuild_python.loading.names import ModuleNames
from incbuild_python.loading.program import Program
from incbuild_python.loading.state import RunState
from incbuild_python.loading.uses import CONSTRUCTORS, Uses
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Class,
    Either,
    External,
    Frame,
    Function,
    ModuleObject,
    Value,
    ValueTable,
    one_of,
    options_of,
)

# Beside the paths of half-loaded modules, these can be among a function's needs.
ANY_MODULE = ""  # it may import, so any module may be asked
COMPUTED = "*"  # it may import by a computed name
LOADED = "+"  # it may take any module from `sys.modules`
OWN = "."  # a name of its own module, which is running: that order is no matter of a cycle
_CHECKING_A_TYPE = ("__instancecheck__", "__subclasscheck__")


class Members(NamedTuple):
    """A class whose attributes are within reach, although it may never be called."""

    of: Class


class Summary:
    """What one function's own code needs, names and changes."""

    def __init__(self, uses: Uses, function: Function) -> None:
        self.uses = uses
        self.owner = function.owner
        self.scope = function.closure
        self.needs: set[str] = set()  # the half-loaded modules that lack a name which it reads
        self.values: list[Value] = []
        self.attributes: list[str] = list(uses.attributes)
        self.changed: list[tuple[Value, str]] = []  # each with the attribute that is set, or ""


class Summaries:
    """Makes the summaries of functions."""

    def __init__(self, names: ModuleNames) -> None:
        self.state: RunState = names.state
        self.program: Program = names.program
        self.names = names

    def body(self, function: Function) -> Code:
        """Return a function's code, and make the stretch's recording depend on it."""
        if function.step.result is not None:
            return function.code
        code = self.state.now.bodies[function] = self.program.body(function)
        return code

    def uses(self, function: Function) -> Uses:
        step = function.step
        if step.result is not None:
            return Uses(step, [step.result], set())
        code = self.body(function)
        if not isinstance(code.uses, Uses):
            code.uses = Uses(step, code.steps, set(code.defined))
        return code.uses

    def of(self, function: Function) -> Summary:
        uses, code = self.uses(function), self.body(function)
        summary = Summary(uses, function)
        summary.values += function.defaults
        if function.step.result is not None:  # a lambda costs little to follow
            summary.needs.add(ANY_MODULE)
        if not code.parsed or uses.computes_an_import:
            summary.needs.add(COMPUTED)
        if uses.imports or uses.functions:
            self._add_scope(summary, code)
        for name in uses.loaded:
            target = self.program.target(summary.scope.module, 0, name)
            if target.complete and target.chain and self.names.is_imported(target.chain[-1]):
                summary.values.append(target.chain[-1])
        for path, is_used in uses.paths.items():
            first = self._variable(summary, path[0])
            first = External(path[0]) if first is UNBOUND else first
            self._add_path(summary, first, path[1:], is_used)
        for path, name in uses.changes:
            self._add_change(summary, path, name)
        return summary

    def _add_scope(self, summary: Summary, code: Code) -> None:
        """Bind what the function's imports give, and make the functions inside it."""
        uses = summary.uses
        scope = summary.scope = Frame(summary.scope.module, code, ValueTable(), summary.scope)
        self.state.adopt(scope.names, None)
        scope.names.entries = dict.fromkeys(uses.own & uses.assigned, UNKNOWN)
        for step in uses.imports:
            self._add_import(summary, step)
        summary.values += [Function(definition, [], scope) for definition in uses.functions]

    def _add_path(
        self, summary: Summary, value: Value, names: tuple[str, ...], is_used: bool
    ) -> None:
        """Add what taking some attributes leads to. Those of a module are looked up exactly."""
        if isinstance(value, Either):
            for option in options_of(value):
                self._add_path(summary, option, names, is_used)
        elif isinstance(value, External):
            dotted = ".".join([value.name, *names])
            if is_used and dotted.startswith("sys.modules"):
                summary.needs.add(LOADED)
            summary.attributes += _called_by(dotted)
        elif names and isinstance(value, ModuleObject) and self.names.is_imported(value):
            taken = self._name_in(summary, value, names[0])
            if taken is UNBOUND:
                summary.values.append(self.names.bound(value, "__getattr__"))
            if names[0] == "__dict__":
                summary.values.append(value)
            self._add_path(summary, taken, names[1:], is_used)
        elif isinstance(value, Class) and names and names[0] not in CONSTRUCTORS:
            summary.values.append(Members(value))
            summary.attributes += names
        elif isinstance(value, Class) and not (names or is_used):
            if isinstance(value.metaclass, Class):  # it has a say in `isinstance`
                for base in [value.metaclass, *value.metaclass.ancestry]:
                    summary.values += [self._entry(base, hook) for hook in _CHECKING_A_TYPE]
        elif names or is_used:
            summary.values.append(value)
            summary.attributes += names[1:] if isinstance(value, Class) else names

    def _entry(self, owner: Value, name: str) -> Value:
        if isinstance(owner, ModuleObject):
            return self.names.bound(owner, name)
        return self.state.memory.read(owner, name) if isinstance(owner, ValueTable) else UNKNOWN

    def _add_change(self, summary: Summary, path: tuple[str, ...], name: str) -> None:
        """With no path, the name is one that the function declares `global` or `nonlocal`."""
        if not path:
            summary.changed.append((self._scope_of(summary.scope, name).names, name))
            return
        value = self._entry(self._scope_of(summary.scope, path[0]).names, path[0])
        for attribute in path[1:]:
            value = one_of([self._entry(each, attribute) for each in options_of(value)])
        for each in options_of(value):
            if isinstance(each, ValueTable):
                summary.changed.append((each, name))
            elif isinstance(each, ModuleObject) and name.isidentifier():
                summary.changed.append((each.names, name))

    def _add_import(self, summary: Summary, step: ImportStep) -> None:
        unloaded = self.unloaded(summary.scope.module, step)
        summary.values += unloaded
        if unloaded:
            summary.needs.add(ANY_MODULE)
        target = self.program.target_of(summary.scope.module, step)
        chain, bound = target.chain, summary.scope.names.entries
        for index, local in enumerate(step.binds):
            value = UNKNOWN
            if not chain:
                parts = [step.module, step.names[index]] if step.names else [step.module]
                value = External(".".join(parts) if step.names or step.renamed else local)
            elif not step.names:
                value = chain[-1] if step.renamed else chain[0]
            elif target.complete and self.names.is_imported(chain[-1]):
                value = self._taken(summary, chain[-1], step.names[index])
            bound[local] = one_of([bound[local], value]) if local in bound else value

    def unloaded(self, importer: ModuleObject, step: ImportStep) -> list[Value]:
        """Return the modules that an import would start."""
        chain = self.program.target_of(importer, step).chain
        found: list[Value] = [module for module in chain if not self.names.is_imported(module)]
        for name in step.names if chain else ():
            submodule = self.program.archive.submodule(chain[-1], name)
            if submodule is not None and not self.names.is_imported(submodule):
                found.append(submodule)
        return found

    def _taken(self, summary: Summary, module: ModuleObject, name: str) -> Value:
        """`from module import name`"""
        value = self.names.bound(module, name)
        if value is not UNBOUND:
            return value
        summary.values.append(self.names.bound(module, "__getattr__"))
        submodule = self.program.archive.submodule(module, name)
        if submodule is None:
            self._name_in(summary, module, name)
        return UNKNOWN if submodule is None else submodule

    def _scope_of(self, scope: Frame, name: str) -> Frame:
        while scope.outer is not None and self.state.memory.read(scope.names, name) is UNBOUND:
            scope = scope.outer
        return scope

    def _variable(self, summary: Summary, name: str) -> Value:
        scope = self._scope_of(summary.scope, name)
        if scope.outer is None:
            return self._name_in(summary, scope.module, name)
        return self.state.memory.read(scope.names, name)

    def _name_in(self, summary: Summary, module: ModuleObject, name: str) -> Value:
        value = self.names.bound(module, name)
        if value is UNBOUND and self.names.awaits(module, name):
            is_own = module is summary.scope.module and module.path == self.state.now.path
            summary.needs.add(OWN if is_own else module.path)
        return value


def _called_by(outside: str) -> list[str]:
    """Return the special methods that a builtin or a standard function may call."""
    method = known.SPECIAL_METHODS.get(outside)
    return [method] if method else [*known.PROTOCOLS.get(outside.partition(".")[0], ())]
