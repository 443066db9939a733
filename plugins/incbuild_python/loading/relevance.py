# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Whether a call *could matter* to a cycle, judged by names alone and without running it.

It could if it may import a module of the project that has not loaded, or read from a half-loaded
one. There are two searches. `needs` goes only through the functions that are called by name.
`could_matter` is a rapid type analysis (Bacon and Sweeney, 1996): it also reaches a method or a
field if it reaches the object, and some function on the way has that name after a dot.

In a large project nearly every call can reach some import. So the same analysis can be *narrow*:
then it counts an import only if that leads back to a half-loaded module. If it reaches too much,
following all that it finds would take too long. Then `at_risk` says what is left in doubt.
"""

from collections.abc import Collection

from incbuild_python.known import IMPORTERS
from incbuild_python.loading.containers import Containers
from incbuild_python.loading.lowering.code import Code
from incbuild_python.loading.lowering.steps import ImportStep
from incbuild_python.loading.names import ModuleNames
from incbuild_python.loading.program import Program
from incbuild_python.loading.state import REACHED_OUT, Reach, RunState
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Arguments,
    Class,
    Container,
    Descriptor,
    Either,
    Frame,
    Function,
    Globals,
    Instance,
    Method,
    ModuleObject,
    Surplus,
    Unseen,
    Value,
    ValueTable,
    is_followed,
    options_of,
)

ANY_MODULE = ""  # among the needs of a call: it may import, so any module may be asked
_COMPUTED = "*"  # likewise: it may import by a computed name
_LOADED = "+"  # likewise: it may take any module from `sys.modules`
# Likewise: a name of the running module. The order of its own statements is no matter of a cycle.
_OWN = "."
_SUBCLASSES = "__subclasses__"
_HORIZON = 100  # values: how far the narrow searches of one stretch look for a call to follow
_FARTHEST = 1500  # values: how far `at_risk` looks, until a run has found that too little


class Relevance:
    """Searches what a call can reach. What it finds is kept until the end of the stretch."""

    def __init__(self, names: ModuleNames, containers: Containers) -> None:
        self.state: RunState = names.state
        self.program: Program = names.program
        self.names = names
        self.containers = containers
        self.reach = Reach()
        self.pending: list[Value] = []
        self.found: set[str] = set()  # what the search under way has found to be needed

    def body(self, function: Function) -> Code:
        """Return a function's code, and make the stretch's recording depend on it."""
        if function.step.result is not None:
            return function.code
        code = self.state.now.bodies[function] = self.program.body(function)
        return code

    def needs(self, callee: Value, call: Arguments) -> set[str]:
        """Return the half-loaded modules that lack a name which the call may read."""
        self._start()
        needs: set[str] = set()
        for value in [callee, *call.values()]:
            for each in options_of(value):
                function = each.function if isinstance(each, Method) else each
                if isinstance(function, Function):
                    needs |= self._needs_of(function)
                elif isinstance(each, ModuleObject) and self.names.is_loading(each):
                    needs.add(each.path)
        return needs

    def _needs_of(self, start: Function) -> set[str]:
        known = self.reach.needs
        if start not in known:
            needs: set[str] = set()
            functions, seen = [start], {start}
            for function in functions:  # grows
                if function in known:
                    needs |= known[function]
                    continue
                own, values = self._look_into(function)
                needs |= own
                for value in values:
                    if isinstance(value, Function) and value not in seen:
                        seen.add(value)
                        functions.append(value)
            known.update(dict.fromkeys([start] if needs else functions, needs))
        return known[start]

    def _start(self) -> None:
        if self.state.now.reach is None:
            self.state.now.reach = Reach()
        self.reach = self.state.now.reach

    def could_matter(self, callee: Value, call: Arguments, narrow: bool) -> bool:
        """Once it has been `narrow`, it stays so for the stretch."""
        self._start()
        now, reach = self.state.now, self.reach
        if narrow and not reach.is_narrow:
            reach.is_narrow = True
            reach.matter, reach.values, reach.attributes = set(), {}, {}
        if callee in reach.matter:
            return True
        values, attributes = len(reach.values), len(reach.attributes)
        modules = len(reach.half_loaded)
        self._search(callee, call, _HORIZON, True)
        if not self.found:
            return False
        reach.matter.add(callee)
        now.guesswork -= len(reach.values) - values  # this part may be searched again
        while len(reach.values) > values:
            reach.values.popitem()
        while len(reach.attributes) > attributes:
            reach.attributes.popitem()
        del reach.half_loaded[modules:]
        return True

    def has_answered(self) -> bool:
        """Whether `could_matter` has seen all that the stretch's calls can reach."""
        reach = self.state.now.reach
        return reach is None or not reach.is_narrow or len(reach.values) <= _HORIZON

    def at_risk(self, callee: Value, call: Arguments) -> set[str]:
        """Return the half-loaded modules in which code that is not followed may miss a name.

        This search is narrow, and visits a value once in a stretch, so it names a module only once.
        If it reaches too much, ANY_MODULE is among them.
        """
        state = self.state
        if state.now.unseen is None:
            state.now.unseen = Reach()
            state.now.unseen.is_narrow = True
        reach = self.reach = state.now.unseen
        is_spent = state.memory.read(state.facts, REACHED_OUT) is not UNBOUND
        horizon = _HORIZON if is_spent else _FARTHEST
        self._search(callee, call, horizon, False)
        reach.changed.clear()
        if len(reach.values) > horizon:
            self.found.add(ANY_MODULE)
            if not is_spent:
                state.memory.write(state.facts, REACHED_OUT, True)
        return self.found

    def _search(self, callee: Value, call: Arguments, horizon: int, stops_early: bool) -> None:
        reach = self.reach
        self.found = set()
        if reach.is_narrow and len(reach.values) > horizon:
            return
        self.pending = [callee, *call.values()]
        for table in reach.changed:
            self._add_parts(table)
        for value in self.pending:  # grows
            if value is UNKNOWN:
                continue
            if isinstance(value, Either):
                self.pending += value.options
            elif type(value) is tuple:
                self.pending += value
            elif isinstance(value, Unseen):
                self.pending += value.sources
                for name in value.sources:
                    if type(name) is str:
                        self._add_attribute(name)
            elif is_followed(value) and value not in reach.values:
                reach.values[value] = None
                if reach.is_narrow and len(reach.values) > horizon:
                    return
                self._visit(value)
                if stops_early and self.found:
                    return
        if not self.found:
            reach.changed.clear()

    def _visit(self, value: Value) -> None:
        """Note what a value needs by itself. What can be reached through it becomes pending."""
        if isinstance(value, Function):
            self._visit_function(value)
        elif isinstance(value, ModuleObject):
            self._visit_module(value)
        elif type(value) is Globals:
            self.pending.append(value.module)
        elif isinstance(value, Method):
            self.pending += [value.function, *value.given, *(value.named or {}).values()]
        elif isinstance(value, Descriptor):
            self.pending += [value.function, value.setter]
        elif isinstance(value, Surplus):
            self.pending += value.values
        elif isinstance(value, ValueTable):
            self._add_parts(value)

    def _visit_module(self, module: ModuleObject) -> None:
        if self.names.is_loading(module):
            if not self.reach.is_narrow:
                self.found.add(module.path)
                return
            self.reach.half_loaded.append(module)
            self._find_late(module, self.reach.attributes)
        if self.names.is_imported(module):
            self.pending.append(module.names)
        elif module.is_source and self.reach.is_narrow:
            self._visit_imports_of(module)

    def _add_half_loaded(self) -> None:
        self.state.now.repeatable = False  # it rests on all that is half loaded
        for path in self.state.half_loaded.paths:
            module = self.program.archive.module_at(path)
            if module not in self.reach.half_loaded:
                self.reach.half_loaded.append(module)
                self._find_late(module, self.reach.attributes)

    def _find_late(self, module: ModuleObject, names: Collection[str]) -> None:
        """A half-loaded module that code has been given may be asked for any of these names."""
        code = self.names.code_of(module)
        if code is not None and module.path != self.state.now.path:
            for name in names:
                if name not in code.defined or name in code.only_for_typing:
                    continue
                if self.names.bound(module, name) is UNBOUND:
                    self.found.add(module.path)

    def _visit_imports_of(self, module: ModuleObject) -> None:
        """A module that has yet to load may miss a name in each half-loaded one that it imports."""
        code = self.state.now.bodies[module] = self.program.prepared(module).code
        step: ImportStep
        for step in code.imports:
            chain = self.program.target_of(module, step).chain
            if not chain or (step.binds and step.binds[0] in code.only_for_typing):
                continue
            self._add_unloaded(module, step, self.pending)
            if self.names.is_loading(chain[-1]) and not self._has_all(chain[-1], step):
                self.found.add(chain[-1].path)

    def _has_all(self, module: ModuleObject, step: ImportStep) -> bool:
        """Whether an import takes only names that a module has bound, or its submodules."""
        for name in step.names:
            value = self.names.bound(module, name)
            if value is not UNBOUND:
                self.pending.append(value)
                continue
            submodule = self.program.archive.submodule(module, name)
            if submodule is None:
                return False
            if self.names.is_loading(submodule):
                self.found.add(submodule.path)
        return len(step.names) > 0

    def _add_unloaded(self, importer: ModuleObject, step: ImportStep, values: list[Value]) -> None:
        """Add the modules that an import would start."""
        chain = self.program.target_of(importer, step).chain
        for module in chain:
            if not self.names.is_imported(module):
                values.append(module)
        for name in step.names if chain else ():
            submodule = self.program.archive.submodule(chain[-1], name)
            if submodule is not None and not self.names.is_imported(submodule):
                values.append(submodule)

    def _add_parts(self, table: ValueTable) -> None:
        if isinstance(table, Container):
            contents = self.containers.held(table)
            self.pending += [*contents.items, *(contents.index or {}).values(), contents.more]
            return
        if isinstance(table, Instance):
            self.pending.append(table.of)
        elif isinstance(table, Class):
            self.pending += [*table.ancestry, table.metaclass]
            if _SUBCLASSES in self.reach.attributes:
                self.pending += self.state.memory.items(table.subclasses)
        memory, reach = self.state.memory, self.reach
        for name in memory.keys(table):
            if name in reach.attributes or _is_implicit(name):
                self.pending.append(memory.read(table, name))
            else:
                reach.tables_with.setdefault(name, {})[table] = None

    def _visit_function(self, function: Function) -> None:
        needs, values = self._look_into(function)
        reach = self.reach
        if needs and not reach.is_narrow:
            self.found |= needs
            return
        for need in needs:
            if need == _LOADED:
                self._add_half_loaded()
            elif need != ANY_MODULE and need != _OWN:
                self.found.add(self.state.now.path if need == _COMPUTED else need)
        self.pending += values
        is_lambda = function.step.result is not None
        for name in function.step.attributes if is_lambda else self.body(function).attributes:
            self._add_attribute(name)

    def _add_attribute(self, name: str) -> None:
        reach = self.reach
        if name in reach.attributes:
            return
        reach.attributes[name] = None
        for module in reach.half_loaded:
            self._find_late(module, (name,))
        for table in reach.tables_with.get(name, ()):
            if table in reach.values:
                self.pending.append(self.state.memory.read(table, name))
        if name == _SUBCLASSES:
            for value in reach.values:
                if isinstance(value, Class):
                    self.pending += self.state.memory.items(value.subclasses)

    def _look_into(self, function: Function) -> tuple[set[str], list[Value]]:
        """Return what a function's own code needs, and the values that it names."""
        found = self.reach.looked_into.get(function)
        if found is not None:
            return found
        code = self.body(function) if function.step.result is None else _code_of_lambda(function)
        needs = set() if function.step.result is None else {ANY_MODULE}  # a lambda costs little
        values = function.defaults.copy()
        if "modules" in code.attributes and "sys" in code.reads:
            needs.add(_LOADED)
        if not code.parsed or code.hides_imports:
            needs.add(_COMPUTED)
        step: ImportStep
        for step in code.imports:
            self._add_import(function.closure.module, step, needs, values)
        for name in code.reads:
            if name not in code.defined and name not in function.step.parameters:
                values.append(self._variable(function.closure, name, needs))
        modules: set[ModuleObject] = set()
        for value in values:  # grows
            if (
                isinstance(value, ModuleObject)
                and value not in modules
                and self.names.is_imported(value)
            ):
                modules.add(value)
                values += [self._name_in(value, name, needs) for name in code.attributes]
        self.reach.looked_into[function] = needs, values
        return needs, values

    def _add_import(
        self, importer: ModuleObject, step: ImportStep, needs: set[str], values: list[Value]
    ) -> None:
        self._add_unloaded(importer, step, values)
        chain = self.program.target_of(importer, step).chain
        for module in chain:
            if not self.names.is_imported(module):
                needs.add(ANY_MODULE)
                return
        if chain and not step.names:
            values.append(chain[-1] if step.renamed else chain[0])
        for name in step.names if chain else ():
            values.append(self._name_in(chain[-1], name, needs))
            if values[-1] is UNBOUND:  # it may be a submodule
                needs.add(ANY_MODULE)

    def _variable(self, scope: Frame, name: str, needs: set[str]) -> Value:
        while scope.outer is not None:
            value = self.state.memory.read(scope.names, name)
            if value is not UNBOUND:
                return value
            scope = scope.outer
        return self._name_in(scope.module, name, needs)

    def _name_in(self, module: ModuleObject, name: str, needs: set[str]) -> Value:
        value = self.names.bound(module, name)
        if value is UNBOUND and self.names.awaits(module, name):
            needs.add(_OWN if module.path == self.state.now.path else module.path)
        return value


def _code_of_lambda(function: Function) -> Code:
    """Return the names of a lambda, in the form that those of a `def` have."""
    code, step = Code(function.code.path, ()), function.step
    code.parsed = True
    code.reads, code.attributes = dict.fromkeys(step.reads), dict.fromkeys(step.attributes)
    code.hides_imports = any(name in code.reads or name in code.attributes for name in IMPORTERS)
    return code


def _is_implicit(key: object) -> bool:
    """Whether an entry can be used without being named, as `__add__` or "<unnamed>" can."""
    return isinstance(key, str) and key.endswith(("__", ">"))
