# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Reading a module's names: what it has so far, and why it lacks what it does."""

import builtins
from typing import NamedTuple

from incbuild_python.loading.errors import LoadError, Sentence, Site
from incbuild_python.loading.lowering.code import Code
from incbuild_python.loading.program import Program
from incbuild_python.loading.state import (
    BLIND,
    BORROWED,
    CODE,
    LOADED,
    LOADING,
    MISSED,
    OPEN,
    PASSED_OVER,
    STATUS,
    UNSEEN,
    VOLATILE,
    Machine,
    RunState,
)
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Arguments,
    Deferred,
    External,
    Frame,
    Function,
    Globals,
    Location,
    ModuleObject,
    Value,
    ValueTable,
    if_bound,
    made_from,
    may_be_unbound,
    one_of,
)
from incbuild_python.model.namespaces import MODULE_ATTRIBUTES


class Borrowed(NamedTuple):
    """The first `size` names of a module. Copying them for each `import *` would be quadratic."""

    source: ModuleObject
    size: int


class Spec(NamedTuple):
    """A module's `__spec__`."""

    name: str
    parent: str


class ModuleNames:
    """Looks names up in modules, whether those are loaded or half loaded."""

    def __init__(self, state: RunState, program: Program, machine: Machine) -> None:
        self.state = state
        self.memory = state.memory
        self.program = program
        self.machine = machine
        self.refusal: LoadError | None = None  # what a `__getattr__` has just raised

    def is_imported(self, module: ModuleObject) -> bool:
        return self.memory.read(module.notes, STATUS) is not UNBOUND

    def is_loading(self, module: ModuleObject) -> bool:
        return self.memory.read(module.notes, STATUS) is LOADING

    def code_of(self, module: ModuleObject) -> Code | None:
        code = self.memory.read(module.notes, CODE)
        return code if isinstance(code, Code) else None

    def noted(self, module: ModuleObject, key: str) -> tuple[Value, ...]:
        """Return MISSED, BORROWED, VOLATILE or the sources in OPEN."""
        value = self.memory.read(module.notes, key)
        return value if isinstance(value, tuple) else ()

    def is_open(self, module: ModuleObject) -> bool:
        return self.memory.read(module.notes, OPEN) is not UNBOUND

    def open(self, module: ModuleObject) -> None:
        """From now on the module may have any name."""
        self.memory.write(module.notes, OPEN, True)

    def open_to(self, module: ModuleObject, source: str) -> None:
        """From now on the module may have any name of an outside one, as after `import *`."""
        if self.memory.read(module.notes, OPEN) is not True:
            self.memory.write(module.notes, OPEN, (*self.noted(module, OPEN), source))

    def _from_outside(self, module: ModuleObject, name: str) -> Value:
        """Return what a name is that only an `import *` from outside can have bound, or UNKNOWN."""
        sources, code = self.noted(module, OPEN), self.code_of(module)
        if not sources or code is None or code.makes_names or module.is_package:
            return UNKNOWN
        if name in code.volatile or self.may_have_been_given(module, name):
            return UNKNOWN
        return one_of([External(f"{source}.{name}") for source in sources])

    def may_have_been_given(self, module: ModuleObject, name: str) -> bool:
        for key in ((BLIND, name), (BLIND, None)):
            if self.memory.read(module.notes, key) is not UNBOUND:
                return True
        return False

    def clear(self, module: ModuleObject) -> None:
        self.memory.renew(module.names, {})
        self.memory.renew(module.notes, {})
        module.ranks = {}

    def stand_in_for(self, module: ModuleObject) -> None:
        """Count a module as loaded, without running it or knowing its names."""
        self.state.now.repeatable = False
        self.clear(module)
        self.memory.write(module.notes, STATUS, LOADED)

    def bound(self, module: ModuleObject, name: str) -> Value:
        """Return what the module's namespace holds."""
        value = self.memory.read(module.names, name)
        if value is UNBOUND and name[:1] != "_":
            for each in reversed(self.noted(module, BORROWED)):
                assert isinstance(each, Borrowed)
                if each.source.ranks.get(name, each.size) < each.size:
                    return self.memory.read(each.source.names, name)
        return value

    def find(self, frame: Frame, module: ModuleObject, name: str, at: int) -> Value:
        """As `bound`, but a name that is missing is asked of the module's `__getattr__`."""
        value = self.bound(module, name)
        if value is not UNBOUND or name in MODULE_ATTRIBUTES:
            return value
        hook = self.memory.read(module.names, "__getattr__")
        if hook is UNBOUND:
            return UNBOUND
        possible, self.state.possible = self.state.possible, set()
        try:
            value = self.machine.invoke(if_bound(hook), Arguments(frame, at, [name]))
            if may_be_unbound(hook) or "AttributeError" in self.state.possible:
                return one_of([value, UNBOUND])
            return value
        except LoadError as error:
            if error.kind != "AttributeError":
                raise
            self.refusal = error
            return UNBOUND
        finally:
            possible.update(self.state.possible)
            self.state.possible = possible

    def read(self, frame: Frame, module: ModuleObject, name: str, at: int, kind: str) -> Value:
        """Read a name as the token `at` does, or raise an error of that `kind`."""
        self.refusal = None
        if self.state.watches and module.path != self.state.now.path:
            self.state.add_effect_at("read", name, module.path, at)
        if kind == "NameError":
            value = self.bound(module, name)
        else:
            value = self.find(frame, module, name, at)
        if type(value) is Deferred:
            return self._resolve(module, name, value)
        if not may_be_unbound(value):
            return self.current(module, name, value)
        if name in MODULE_ATTRIBUTES:
            return _special(module, name) if value is UNBOUND else UNKNOWN
        if value is UNBOUND and self.refusal is not None and self.refusal.name:
            raise self._passed_on(self.refusal, frame, name, at, kind)
        if value is UNBOUND and self.lacks(module, name, kind):
            error = self._error(frame, module, name, at, kind)
            # An extension, or an import that was not followed, may have put it there.
            if (
                self._is_expected(module, name)
                or self.memory.read(self.state.facts, UNSEEN) is UNBOUND
            ):
                raise error
            self.state.suspect(error)
        elif self._is_early(module, name):
            self.state.suspect(self._error(frame, module, name, at, kind))
        self.state.now.risks += 1
        if value is UNBOUND and kind != "NameError":
            return self._from_outside(module, name)
        return if_bound(value)

    def current(self, module: ModuleObject, name: str, value: Value) -> Value:
        """A function that was passed over may have rebound a name that it declares `global`."""
        if isinstance(value, (Function, ValueTable, ModuleObject)):
            return value
        if name not in self.noted(module, VOLATILE) or self._all_was_followed(module):
            return value
        return made_from([value])

    def _all_was_followed(self, module: ModuleObject) -> bool:
        return self.memory.read(module.notes, PASSED_OVER) is UNBOUND

    def _resolve(self, module: ModuleObject, name: str, deferred: Deferred) -> Value:
        code = self.code_of(module)
        assert code is not None
        inner = Frame(module, code, ValueTable(), Frame(module, code, module.names, None))
        self.state.adopt(inner.names, None)
        self.machine.evaluate(inner, deferred.step)  # in a scope of its own, it is not lazy
        value = inner.names.entries.get(name, UNKNOWN)
        self.state.store_quietly(module.names, name, value)
        return value

    def lacks(self, module: ModuleObject, name: str, kind: str) -> bool:
        """Whether a name that no step has bound is surely absent."""
        if name in MODULE_ATTRIBUTES or self.is_open(module):
            return False
        code = self.code_of(module)
        is_namespace = not module.found.path and not module.found.opaque
        submodule = self.program.archive.submodule(module, name)
        if submodule is not None:
            if self.is_imported(submodule):
                return (code is not None or is_namespace) and kind != "NameError"
            if self.memory.read(self.state.facts, UNSEEN) is not UNBOUND:
                return False
        if code is None:
            return submodule is not None and is_namespace
        if name in code.volatile and not self._all_was_followed(module):
            return False
        if name in code.defined and self.is_loading(module):
            return True
        if code.makes_names or name in code.volatile or self.may_have_been_given(module, name):
            return False
        if name in code.defined or self._provider(module, name) is not None:
            return True
        # Something else may add to the builtins, and a build may add a module to a package.
        return kind != "NameError" and not (module.is_package and kind == "ImportError")

    def awaits(self, module: ModuleObject, name: str) -> bool:
        """Whether a module that lacks a name will bind it, or missed it in an `import *`."""
        if not (self.is_loading(module) or self.noted(module, MISSED)):
            return False  # first, so that few recordings rest on its code
        code = self.code_of(module)
        if code is not None and name in code.defined:
            return self.is_loading(module)
        return not hasattr(builtins, name) and self._is_early(module, name)

    def _is_expected(self, module: ModuleObject, name: str) -> bool:
        """Whether a name that is absent has still to be bound."""
        code = self.code_of(module)
        pending = code is not None and name in code.defined and self.is_loading(module)
        return pending or self._is_early(module, name)

    def _is_early(self, module: ModuleObject, name: str) -> bool:
        """Whether a name that may be absent would be so because of a cycle."""
        submodule = self.program.archive.submodule(module, name)
        if submodule is not None and self.is_loading(submodule):
            return True
        code = self.code_of(module)
        if code is not None and name in code.defined and self.is_loading(module):
            if self.state.now.path != module.path:
                return name not in code.volatile
            # The module's own order is the same whoever starts it, but for what `import *` missed.
            return bool(self.noted(module, MISSED)) and self.bound(module, name) is UNBOUND
        if code is not None and name in code.volatile and self.state.now.path == module.path:
            return bool(self.noted(module, MISSED))  # likewise, if its own functions bind the name
        return self._provider(module, name) is not None

    def _provider(self, module: ModuleObject, name: str) -> ModuleObject | None:
        """The half-loaded module that would have given `name` through an `import *`."""
        sources = self.noted(module, MISSED)
        if self.is_loading(module):
            sources = (module, *sources)
        for source in sources:
            assert isinstance(source, ModuleObject)
            shown, key = self.state.now.shown, (source.path, name)
            if key not in shown:
                shown[key] = self.program.namespaces.shows(source.path, name)
            if shown[key]:
                return source
        return None

    def _error(
        self, frame: Frame, module: ModuleObject, name: str, at: int, kind: str
    ) -> LoadError:
        site = Site(frame.code, at)
        error = LoadError(kind, site, (site, f" needs {name}", *self._cause(module, name)))
        error.name, error.lacking, error.early = name, module.path, self._is_early(module, name)
        if frame.module is not module:  # a function that it has called reaches back into it
            error.early = self._is_expected(module, name)
        submodule = self.program.archive.submodule(module, name)
        error.awaited = (submodule or self._provider(module, name) or module).path
        error.by_import = kind == "ImportError"
        error.route, error.calls = self.state.half_loaded.route(), self.state.calls_under_way()
        return error

    def _passed_on(
        self, cause: LoadError, frame: Frame, name: str, at: int, kind: str
    ) -> LoadError:
        """An import hides the AttributeError of a `__getattr__` behind an error of its own."""
        if kind != "ImportError":
            return cause
        site = Site(frame.code, at)
        error = LoadError(kind, site, (site, f" imports {name}, and so ", *cause.explanation))
        error.name, error.lacking, error.early = name, cause.lacking, cause.early
        error.awaited = cause.awaited
        error.route, error.calls = self.state.half_loaded.route(), self.state.calls_under_way()
        return error

    def _cause(self, module: ModuleObject, name: str) -> Sentence:
        source = self._provider(module, name) or module
        for missed in self.noted(module, MISSED):  # in a ring of `import *`, each shows the name
            assert isinstance(missed, ModuleObject)
            if name in self.program.prepared(missed).code.defined:
                is_own = name in self.program.prepared(source).code.defined
                source = source if is_own else missed
        code = self.code_of(source)
        place: str | Site = source.path
        submodule = self.program.archive.submodule(module, name)
        if code is not None and name in code.defined:
            place = Site(code, code.defined[name])
            if name in code.only_for_typing:
                return ", which ", place, " defines only for type checkers"
        elif submodule is not None:
            state = "has finished loading" if self.is_imported(submodule) else "is imported"
            return (f" before {submodule.path} {state}",)
        if source is not module:
            return ", but `import *` ran before ", place, " defined it"
        if self._is_expected(module, name) and self.is_loading(module):
            return " before ", place, " defines it"
        return (f", which {module.path} has not defined",)


def _special(module: ModuleObject, name: str) -> Value:
    """The attributes that the import system gives to every module."""
    if name == "__name__":
        return module.name
    if name in ("__package__", "__spec__"):
        package = module.name if module.is_package else module.name.rpartition(".")[0]
        return package if name == "__package__" else Spec(module.name, package)
    if name == "__file__":
        return Location(module, False)
    if name == "__path__":
        return (Location(module, True),)
    return Globals(module) if name == "__dict__" else UNKNOWN
