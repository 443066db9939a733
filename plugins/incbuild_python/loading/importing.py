"""CPython's import system, over the project's modules: sys.modules, packages and half loads."""

import sys
from collections.abc import Callable, Sequence

from incbuild_python.finder import Found
from incbuild_python.loading.program import Program, is_source
from incbuild_python.loading.state import Abandoned, Cleared, State
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Either,
    External,
    Frame,
    LoadError,
    Module,
    Value,
    one_of,
)
from incbuild_python.namespaces import MODULE_ATTRIBUTES
from incbuild_python.summary import Block

# CPython's default recursion limit runs out at about 140 nested imports.
_DEEPEST_IMPORT = 120
_COST_OF_TOO_DEEP = 20_000  # steps: in a long ring every entry ends so, and a few are enough


class Importer(State):
    def __init__(self, program: Program, postpones: Callable[[str], bool]) -> None:
        super().__init__()
        self.program = program
        self.modules: dict[str, Module] = {}  # by stem
        self.choices: dict[str, bool] = {}  # uncertain imports that are the first of a module
        self.call_depth = 0
        self.stored: dict[Value, bool] = {}  # functions that have gone out of sight
        self.call_counts: dict[tuple[Module, int], int] = {}
        self._postpones = postpones
        self._running: list[str] = []
        self._finished: dict[str, bool] = {}  # the members that have loaded

    def block(self, frame: Frame, steps: Block) -> Value:
        raise NotImplementedError

    def bind(self, frame: Frame, name: str, value: Value) -> None:
        if name in frame.declared and frame.names is not frame.module.names:
            self.write_outside(frame.module.names, name, value)
        else:
            self.write(frame.names, name, value)

    def load(self, chain: Sequence[Found], line: int = 0) -> Module | None:
        """Import the last of a chain of packages. None if this import is taken not to run."""
        found = chain[-1]
        if found.stem in self.modules:
            return self.modules[found.stem]
        parent = self.load(chain[:-1], line) if len(chain) > 1 else None
        if found.stem in self.modules:  # its package has imported it
            return self.modules[found.stem]
        if len(chain) > 1 and parent is None:
            return None
        importer = self._running[-1] if self._running else None
        matters = self.program.matters(found, importer)
        if matters and self.unsure:
            choice = f"{importer}:{line} {found.stem}"
            self.write(self.choices, choice, True)
            if self._postpones(choice):
                self.write(self.facts, "unseen", True)
                return None
        module = Module(found)
        self.write(self.modules, found.stem, module)
        if matters:
            self._run(module)
        elif found.path or found.opaque:
            self.write(self.facts, "unseen", True)
            self.possible.append("ModuleNotFoundError")
        if parent:
            self.write(parent.names, found.stem.rpartition("/")[2], module)
        if found.path in self.program.members:
            self.write(self._finished, found.path, True)
            cleared = len(self._finished) == len(self.program.members)
            if cleared and not self.program.is_small and "incomplete" not in self.facts:
                raise Cleared
        return module

    def _run(self, module: Module) -> None:
        if len(self._running) >= _DEEPEST_IMPORT:
            self.program.spend(_COST_OF_TOO_DEEP)
            raise Abandoned(f"Imports nest over {_DEEPEST_IMPORT} deep, near Python's own limit.")
        self.program.spend(1)
        summary, steps = self.program.code(module.path)
        if not summary.parsed:
            self.doubt(f"{module.path} cannot be parsed.")
            return
        self.write(module.notes, "summary", summary)
        self.write(module.notes, "loading", True)
        outer = self.unsure, self.risks, self.catching, self.call_depth
        self.unsure, self.catching, self.call_depth = 0, [], 0
        self._running.append(module.path)
        try:
            self.block(Frame(module, module.names), steps)
        except LoadError:
            self.write(self.modules, module.found.stem, UNBOUND)
            raise
        finally:
            self.unsure, self.risks, self.catching, self.call_depth = outer
            self._running.pop()
            self.write(module.notes, "loading", UNBOUND)

    def reach(
        self, frame: Frame, level: int, name: str, line: int
    ) -> tuple[Sequence[Found], Value]:
        """Import a dotted name. Return its chain in the project, and the module that it means."""
        chain, complete = self.program.chain(frame.module.path, level, name)
        module = self.load(chain, line) if chain else None
        if complete:
            return chain, module or UNKNOWN
        self.risks += 1
        if level or chain or name.partition(".")[0] not in sys.stdlib_module_names:
            self.possible.append("ModuleNotFoundError")
        return chain, UNKNOWN if level or chain else External(name)

    def import_module(self, frame: Frame, name: str, local: str, renamed: bool, line: int) -> Value:
        chain, value = self.reach(frame, 0, name, line)
        top, *rest = name.split(".")
        if not renamed:
            value = self.modules.get(chain[0].stem, UNKNOWN) if chain else External(top)
        elif type(value) is Module:
            value = self.load(chain[:1], line) or UNKNOWN
            for part in rest:
                value = self._take(frame, value, part, line) if type(value) is Module else UNKNOWN
        self.bind(frame, local, value)

    def import_names(
        self, frame: Frame, level: int, source: str, names: Sequence[tuple[str, str]], line: int
    ) -> Value:
        chain, module = self.reach(frame, level, source, line)
        if type(module) is Module:
            self._load_submodules(chain, module, [name for name, _ in names], line)
        for name, local in names:
            if name == "TYPE_CHECKING":
                value: Value = False
            elif type(module) is Module:
                value = self._take(frame, module, name, line)
            else:
                value = External(f"{source}.{name}") if type(module) is External else UNKNOWN
            self.bind(frame, local, value)

    def _load_submodules(
        self, chain: Sequence[Found], package: Module, names: Sequence[str], line: int
    ) -> None:
        for name in names if package.found.folders else ():
            if name not in package.names or _may_be_unbound(package.names[name]):
                submodule = self.program.submodule(package.found, name)
                if submodule:
                    self.load([*chain, submodule], line)

    def _take(self, frame: Frame, module: Module, name: str, line: int) -> Value:
        """`from module import name` finds a half-loaded submodule too; `module.name` does not."""
        if name not in module.names or _may_be_unbound(module.names[name]):
            submodule = self.program.submodule(module.found, name)
            if submodule:
                return self.modules.get(submodule.stem, UNKNOWN)
        return self.member(frame, module, name, line, "ImportError")

    def import_all(self, frame: Frame, level: int, source: str, line: int) -> Value:
        chain, module = self.reach(frame, level, source, line)
        if type(module) is Module and not module.summary and is_source(module.found):
            self._run(module)  # whatever else it does, its names matter now
        notes = frame.module.notes
        if type(module) is not Module or not module.summary:
            self.write(notes, "open", True)
            return
        exports = module.names.get("__all__", UNBOUND)
        known = type(exports) is tuple and all(type(name) is str for name in exports)
        if known and "__all__" not in module.summary.volatile:
            self._load_submodules(chain, module, exports, line)
            for name in exports:
                self.bind(frame, name, self._take(frame, module, name, line))
            return
        listed = exports is not UNBOUND
        if listed and module.loading:
            self.doubt(
                f"{frame.module.path}:{line} takes a computed `__all__` from {module.path} "
                "while that is half loaded."
            )
        if listed or "open" in module.notes or module.summary.makes_names:
            self.write(notes, "open", True)
        surely = set(module.summary.listed)
        for name, value in list(module.names.items()):
            if name in surely or not name.startswith("_"):
                if (listed and name not in surely) or _may_be_unbound(value):
                    bound = value.options if type(value) is Either else [value]
                    before = frame.names.get(name, UNBOUND)
                    value = one_of([before, *(each for each in bound if each is not UNBOUND)])
                self.bind(frame, name, value)
        missed = [*module.notes.get("missed", ()), *([module] if module.loading else [])]
        if missed:
            self.write(self.facts, "incomplete", True)
            self.write(notes, "missed", (*notes.get("missed", ()), *missed))

    def member(self, frame: Frame, module: Module, name: str, line: int, kind: str) -> Value:
        """Read a module's name as the step at `line` does, or raise an error of that `kind`."""
        value = module.names.get(name, UNBOUND)
        summary = module.summary
        if value is not UNBOUND and not _may_be_unbound(value):
            return UNKNOWN if summary and name in summary.volatile else value
        certain = value is UNBOUND and self.lacks(module, name, kind)
        if certain or (name not in MODULE_ATTRIBUTES and self._is_early(module, name)):
            error = self._error(frame, module, name, line, kind)
            if certain:
                raise error
            self.suspect(error)
        self.risks += 1
        if value is UNBOUND:
            return UNKNOWN
        return one_of([each for each in value.options if each is not UNBOUND])

    def lacks(self, module: Module, name: str, kind: str) -> bool:
        """Whether a name that no step has bound is surely absent."""
        summary = module.summary
        if name in MODULE_ATTRIBUTES or "open" in module.notes:
            return False
        if "__getattr__" in module.names and kind != "NameError":
            return False
        if submodule := self.program.submodule(module.found, name):
            if submodule.stem in self.modules:
                return bool(summary or not module.found.path) and kind != "NameError"
            if "unseen" in self.facts:
                return False  # a module that was passed over may have imported it
        if not summary:
            return bool(submodule) and not module.found.path and not module.found.opaque
        if name in summary.volatile:
            return False
        if module.loading and name in summary.defined:
            return True
        if summary.makes_names:
            return False
        if self._provider(module, name):
            return True
        # Code that is not followed may add to a module or the builtins, and a build to a package.
        if kind == "NameError" or not self.program.is_small:
            return name in summary.defined
        return not (module.found.folders and kind == "ImportError" and name not in summary.defined)

    def _is_early(self, module: Module, name: str) -> bool:
        """Whether a name that may be absent would be so because of a cycle."""
        submodule = self.program.submodule(module.found, name)
        if submodule and submodule.stem in self.modules and self.modules[submodule.stem].loading:
            return True
        if module.loading and module.summary and name in module.summary.defined:
            own_condition = name in module.names and self._running[-1] == module.path
            return not own_condition and name not in module.summary.volatile
        return self._provider(module, name) is not None

    def _provider(self, module: Module, name: str) -> Module | None:
        """The half-loaded module that would have given `name` through an `import *`."""
        for source in (*([module] if module.loading else []), *module.notes.get("missed", ())):
            if self.program.provides(source.path, name):
                return source
        return None

    def _error(self, frame: Frame, module: Module, name: str, line: int, kind: str) -> LoadError:
        needs = f"{frame.module.path}:{line} needs {name}"
        source = self._provider(module, name) or module
        defined = source.summary.defined.get(name) if source.summary else None
        place = f"{source.path}:{defined}" if defined else source.path
        submodule = self.program.submodule(module.found, name)
        if submodule and not defined:
            state = "has finished loading" if submodule.stem in self.modules else "is imported"
            needs += f" before {submodule.path or submodule.stem} {state}"
        elif source is not module:
            needs += f", but `import *` ran before {place} defined it"
        elif module.loading and self._is_early(module, name):
            needs += f" before {place} defines it"
        else:
            needs += f", which {module.path} has not defined"
        return LoadError(kind, frame.module.path, line, name, needs)


def _may_be_unbound(value: Value) -> bool:
    return type(value) is Either and value.options[-1] is UNBOUND
