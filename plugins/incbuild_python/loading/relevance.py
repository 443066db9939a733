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
from typing import Any

from incbuild_python.known import AFTER_INIT
from incbuild_python.loading.containers import Containers
from incbuild_python.loading.lowering.steps import ImportStep
from incbuild_python.loading.names import ModuleNames
from incbuild_python.loading.objects import class_of
from incbuild_python.loading.program import Program
from incbuild_python.loading.state import REACHED_OUT, Reach, RunState
from incbuild_python.loading.summaries import (
    ANY_MODULE,
    COMPUTED,
    LOADED,
    OWN,
    Members,
    Summaries,
    Summary,
)
from incbuild_python.loading.uses import CONSTRUCTORS, TYPE_OF
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Arguments,
    Class,
    Container,
    Descriptor,
    Either,
    Function,
    Globals,
    Instance,
    Method,
    ModuleObject,
    Surplus,
    Unseen,
    Value,
    ValueTable,
    functions_in,
    is_followed,
    options_of,
)

_SUBCLASSES, _DERIVING = "__subclasses__", "__init_subclass__"
_HORIZON = 100  # values: how far the narrow searches of one stretch look for a call to follow
_FARTHEST = 1500  # values: how far `at_risk` looks, until a run has found that too little
# Python calls these on almost any occasion. Other special methods wait for their syntax or name.
_IMPLICIT = frozenset(
    [
        *("__call__", "__get__", "__set__", "__delete__", "__bool__", "__len__", "__index__"),
        *("__getattr__", "__getattribute__", "__setattr__", "__delattr__", "__contains__"),
        *("__iter__", "__next__", "__reversed__", "__aiter__", "__anext__", "__hash__"),
        *("__eq__", "__ne__", "__lt__", "__le__", "__gt__", "__ge__"),
        *("__instancecheck__", "__subclasscheck__", "__subclasshook__"),
    ]
)
_IN_CONSTRUCTION = (*CONSTRUCTORS, *AFTER_INIT, "_missing_")


class Relevance:
    """Searches what a call can reach. What it finds is kept until the end of the stretch."""

    def __init__(self, summaries: Summaries, containers: Containers) -> None:
        self.state: RunState = summaries.state
        self.program: Program = summaries.program
        self.names: ModuleNames = summaries.names
        self.summaries = summaries
        self.containers = containers
        self.reach = Reach()
        self.pending: list[Value] = []
        self.found: set[str] = set()  # what the search under way has found to be needed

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
                summary = self._summary(function)
                needs |= summary.needs
                for value in summary.values:
                    if isinstance(value, Function) and value not in seen:
                        seen.add(value)
                        functions.append(value)
            known.update(dict.fromkeys([start] if needs else functions, needs))
        return known[start]

    def _start(self) -> None:
        if self.state.now.reach is None:
            self.state.now.reach = Reach()
        self._go_on_with(self.state.now.reach)

    def _go_on_with(self, reach: Reach) -> None:
        """Take up earlier searches, and note what has changed since."""
        self.reach, changes = reach, self.state.now.changes
        for index in range(reach.changes_seen, len(changes)):
            change = changes[index]
            if change in reach.values:
                reach.changed[change] = None
            for function in reach.readers.pop(change, ()):
                reach.summaries[function] = None
                reach.needs.clear()
                if function in reach.values:
                    reach.changed[function] = None
        reach.changes_seen = len(changes)

    def could_matter(self, callee: Value, call: Arguments, narrow: bool) -> bool:
        """Once it has been `narrow`, it stays so for the stretch."""
        self._start()
        now, reach = self.state.now, self.reach
        if narrow and not reach.is_narrow:
            reach.is_narrow = True
            reach.matter, reach.values, reach.attributes = set(), {}, {}
            reach.starts, reach.stores = {}, {}
        if callee in reach.matter:
            return True
        tables: list[dict[Any, None]] = [reach.values, reach.attributes, reach.starts, reach.stores]
        sizes, modules = [len(each) for each in tables], len(reach.half_loaded)
        self._search(callee, call, _HORIZON, True)
        if not self.found:
            return False
        reach.matter.add(callee)
        now.guesswork -= len(reach.values) - sizes[0]  # this part may be searched again
        for table, size in zip(tables, sizes, strict=True):
            while len(table) > size:
                table.popitem()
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
        reach = state.now.unseen
        self._go_on_with(reach)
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
        if isinstance(callee, Function) and callee.step.name in CONSTRUCTORS:
            self.pending.append(class_of(call.argument(0, "")))
        for value in reach.changed:
            self._visit(value)
        for value in self.pending:  # grows
            if value is UNKNOWN:
                continue
            if isinstance(value, Either):
                self.pending += value.options
            elif type(value) is tuple:
                self.pending += value
            elif isinstance(value, Unseen):
                self._add_sources(value)
            elif isinstance(value, Class):
                self._construct(value)
            else:
                visited = value.of if type(value) is Members else value
                if not is_followed(visited) or visited in reach.values:
                    continue
                reach.values[visited] = None
                if reach.is_narrow and len(reach.values) > horizon:
                    return
                self._visit(visited)
                if stops_early and self.found:
                    return
        if not self.found:
            reach.changed.clear()

    def _add_sources(self, unseen: Unseen) -> None:
        self.pending += unseen.sources
        for source in unseen.sources:
            if type(source) is str:
                self._add_attribute(source)
            elif isinstance(source, Function) and source.step.name in CONSTRUCTORS:
                self.pending.append(source.owner)

    def _construct(self, cls: Class) -> None:
        """A class that code has in hand may be called."""
        if (cls,) in self.reach.attributes:
            return
        self.reach.attributes[cls,] = None
        self.pending.append(Members(cls))
        for base in [cls, *cls.ancestry]:
            if isinstance(base, Class):
                self.pending += [self.state.memory.read(base, name) for name in _IN_CONSTRUCTION]
        if _DERIVING in self.reach.attributes:
            self.pending.append(cls.metaclass)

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

    def _find_late(self, module: ModuleObject, names: Collection[object]) -> None:
        """A half-loaded module that code has been given may be asked for any of these names."""
        code = self.names.code_of(module)
        if code is not None and module.path != self.state.now.path:
            for name in names:
                if not isinstance(name, str) or name not in code.defined:
                    continue
                if name not in code.only_for_typing and self.names.bound(module, name) is UNBOUND:
                    self.found.add(module.path)

    def _visit_imports_of(self, module: ModuleObject) -> None:
        """A module that has yet to load may miss a name in each half-loaded one that it imports."""
        code = self.state.now.bodies[module] = self.program.prepared(module).code
        step: ImportStep
        for step in code.imports:
            chain = self.program.target_of(module, step).chain
            if not chain or (step.binds and step.binds[0] in code.only_for_typing):
                continue
            self.pending += self.summaries.unloaded(module, step)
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

    def _add_parts(self, table: ValueTable) -> None:
        if isinstance(table, Container):
            contents = self.containers.held(table)
            self.pending += [*contents.items, *(contents.index or {}).values(), contents.more]
            return
        memory, reach = self.state.memory, self.reach
        if isinstance(table, Instance):
            self.pending.append(table.of if TYPE_OF in reach.attributes else Members(table.of))
        elif isinstance(table, Class):
            for base in [*table.ancestry, table.metaclass]:
                if isinstance(base, Class):
                    self.pending.append(Members(base))
                    if (TYPE_OF, base) in reach.attributes:
                        self.pending.append(table)
            if _SUBCLASSES in reach.attributes:
                self.pending += memory.items(table.subclasses)
        starts = tuple(reach.starts)
        for name in memory.keys(table):
            reach.tables_with.setdefault(name, {})[table] = None
            if name in reach.attributes or _is_implicit(name):
                self._add_part(table, name)
            elif starts:
                self._add_method(table, name, starts)

    def _add_part(self, table: ValueTable, name: object) -> None:
        value = self.state.memory.read(table, name)
        self.pending.append(value)
        if isinstance(value, Descriptor) and value.kind == "classmethod":
            method = value.function
            if not isinstance(method, Function) or self.summaries.uses(method).passes_on_first:
                self._call_subclasses(table)

    def _call_subclasses(self, base: ValueTable) -> None:
        """A class method may call whichever class it is taken from."""
        if (TYPE_OF, base) not in self.reach.attributes:
            self.reach.attributes[TYPE_OF, base] = None
            for value in self.reach.values:
                if isinstance(value, Class) and (value is base or base in value.ancestry):
                    self.pending.append(value)

    def _add_method(self, table: ValueTable, name: object, starts: tuple[str, ...]) -> None:
        if isinstance(name, str) and name.startswith(starts) and not name.endswith("__"):
            value = self.state.memory.read(table, name)
            if isinstance(value, Descriptor) or functions_in(value):
                self._add_part(table, name)

    def _visit_function(self, function: Function) -> None:
        summary, reach = self._summary(function), self.reach
        if summary.needs and not reach.is_narrow:
            self.found |= summary.needs
            return
        for need in summary.needs:
            if need == LOADED:
                self._add_half_loaded()
            elif need != ANY_MODULE and need != OWN:
                self.found.add(self.state.now.path if need == COMPUTED else need)
        self.pending += summary.values
        for name in summary.attributes:
            self._add_attribute(name)
        for start in summary.uses.starts:
            self._add_start(start)
        if summary.changed or summary.uses.fields:
            reach.stores[summary] = None

    def _add_start(self, start: str) -> None:
        """Any method may be called whose name begins so."""
        reach = self.reach
        if start not in reach.starts:
            reach.starts[start] = None
            for name, tables in reach.tables_with.items():
                for table in tables:
                    if table in reach.values:
                        self._add_method(table, name, (start,))

    def _add_attribute(self, name: str) -> None:
        reach = self.reach
        if name in reach.attributes:
            return
        reach.attributes[name] = None
        for module in reach.half_loaded:
            self._find_late(module, (name,))
        for table in reach.tables_with.get(name, ()):
            if table in reach.values:
                self._add_part(table, name)
        if name == TYPE_OF:
            self.pending += [each.of for each in reach.values if isinstance(each, Instance)]
        elif name in (_SUBCLASSES, _DERIVING):
            for cls in reach.values:
                if isinstance(cls, Class):
                    if name == _SUBCLASSES:
                        self.pending += self.state.memory.items(cls.subclasses)
                    elif (cls,) in reach.attributes:
                        self.pending.append(cls.metaclass)

    def _summary(self, function: Function) -> Summary:
        summary: Summary | None = self.reach.summaries.get(function)
        if summary is None:
            summary = self.summaries.of(function)
            self.reach.summaries[function] = summary
            for path in summary.uses.paths:
                for name in path:
                    self.reach.readers.setdefault(name, []).append(function)
        return summary


def _is_implicit(key: object) -> bool:
    """Whether an entry can be used without being named, as `__len__` or "<unnamed>" can."""
    return key in _IMPLICIT or (isinstance(key, str) and key.endswith(">"))
