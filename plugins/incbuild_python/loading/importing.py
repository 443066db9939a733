# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""CPython's import system, over the project's modules: sys.modules, packages and half loads."""

from collections.abc import Callable

from incbuild.api import Via
from incbuild_python import known
from incbuild_python.loading.containers import Containers
from incbuild_python.loading.errors import (
    Choice,
    Dropped,
    Hop,
    LateImport,
    LoadError,
    Reentered,
    Site,
)
from incbuild_python.loading.identities import Identities
from incbuild_python.loading.lowering.steps import GOES_ON, CodeStep, ImportStep, Stretch
from incbuild_python.loading.names import Borrowed, ModuleNames
from incbuild_python.loading.program import Prepared, Program, Recording, Target
from incbuild_python.loading.state import (
    BORROWED,
    CODE,
    LOADED,
    LOADING,
    MISSED,
    OPTIONAL,
    STATUS,
    UNSEEN,
    VOLATILE,
    Machine,
    Running,
    RunState,
)
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Deferred,
    External,
    Frame,
    ModuleObject,
    Value,
    if_bound,
    may_be_unbound,
    one_of,
)

_COST_OF_A_MODULE = 100  # beside its tokens, in the budget's steps
_DEEPEST_FORCED = 100  # imports: fewer than a run may nest
_MOST_RECORDINGS = 6  # of one stretch
_MOST_NAMES_COPIED = 300  # by one `import *`


class Importer:
    """Runs modules and their import statements."""

    def __init__(
        self, names: ModuleNames, containers: Containers, skips: Callable[[str], bool]
    ) -> None:
        self.state: RunState = names.state
        self.memory = names.memory
        self.program: Program = names.program
        self.machine: Machine = names.machine
        self.names = names
        self.containers = containers
        self.skips = skips  # whether to take an uncertain import, by its name, not to run
        self.forces = False  # whether a module goes on after a failure, or too deep an import
        self.guards = 0  # the undecided conditions in the running module's calls under way

    def load(self, frame: Frame | None, chain: list[ModuleObject], at: int, via: Via) -> bool:
        """Import the last of a chain of packages. False if this import is taken not to run."""
        now = self.state.now
        if frame is not None and (now.calls or via == "dynamic"):
            self._note_late_import(frame, chain, via)
        if now.is_optional:
            self._note_reentry(chain[-1])
        first = len(chain)
        while first and not self.names.is_imported(chain[first - 1]):
            first -= 1
        for index in range(first, len(chain)):
            module: ModuleObject = chain[index]
            if self.names.is_imported(module):  # by its package
                continue
            if now.unsure and module.is_source and self._is_skipped(frame, module, at):
                return False
            hop = None
            if frame is not None:
                how: Via = via if index == len(chain) - 1 else "parent"
                hop = Hop(self.state.calls_under_way(), Site(frame.code, at), module.path, how)
            self._start(module, hop)
            if index:
                self.memory.write(chain[index - 1].names, module.last_name, module)
        return True

    def reload(self, module: ModuleObject) -> None:
        self._run(module, None)

    def _note_reentry(self, module: ModuleObject) -> None:
        if _lies_in(self.state.now.path, module):  # a package starts first, whatever is chosen
            return
        if self.names.is_loading(module) and self.memory.read(module.notes, OPTIONAL) is True:
            self.state.note(Reentered(module.path))

    def _is_guarded(self, frame: Frame) -> bool:
        """Whether a function on the way has a condition, which nearly always averts the cycle."""
        now = self.state.now
        if not (now.calls and now.unsure):
            return False
        may_have_returned = any(call.frame.leaving != GOES_ON for call in now.calls)
        return self.guards > 0 or may_have_returned or now.unsure > now.unsure_at_call

    def _note_late_import(self, frame: Frame, chain: list[ModuleObject], via: Via) -> None:
        is_guarded = self._is_guarded(frame)
        computed_in = frame.code.path if via == "dynamic" else ""
        if is_guarded and not computed_in:
            return
        source, is_sure = self.state.now.path, not self.state.now.unsure
        module: ModuleObject
        for module in chain:
            if module is chain[-1] or not _lies_in(source, module):
                self.state.note(LateImport(source, module.path, is_sure, is_guarded, computed_in))

    def _is_skipped(self, frame: Frame | None, module: ModuleObject, at: int) -> bool:
        where = f"{frame.code.path} {frame.code.address}" if frame is not None else ""
        choice = f"{self.state.now.path} {where} {at} {module.path}"
        self.state.note(Choice(choice))
        if not self.skips(choice):
            return False
        self.memory.write(self.state.facts, UNSEEN, True)
        self.state.may_raise("ModuleNotFoundError")
        return True

    def _start(self, module: ModuleObject, hop: Hop | None) -> None:
        self.memory.stop_recording()
        self.names.clear(module)
        position = len(self.state.started)
        self.state.started.append(module.path)
        self.memory.write(module.notes, STATUS, LOADING)
        is_cut_off = self.forces and len(self.state.half_loaded.paths) >= _DEEPEST_FORCED
        if module.is_source and not is_cut_off:
            try:
                self._run(module, hop)
            except LoadError:
                self.memory.write(module.notes, STATUS, UNBOUND)
                self.state.note(Dropped(position))
                raise
        elif module.found.opaque:
            self.memory.write(self.state.facts, UNSEEN, True)
            self.state.may_raise("ModuleNotFoundError")
        self.memory.write(module.notes, STATUS, LOADED)

    def _run(self, module: ModuleObject, hop: Hop | None) -> None:
        state = self.state
        prepared = self.program.prepared(module)
        self.program.budget.spend(_COST_OF_A_MODULE + prepared.code.size)
        outer, own, guessed = state.now, self.memory.own, state.guessed_imports
        state.half_loaded.enter(module.path, hop)
        guards, self.guards = self.guards, 0
        state.now, self.memory.own = Running(prepared.code), module.names
        if outer.is_optional or outer.unsure:
            state.now.is_optional = True
            self.memory.write(module.notes, OPTIONAL, True)
        if outer.guesses:
            state.guessed_imports += 1
        try:
            self._run_statements(Frame(module, prepared.code, module.names, None), prepared)
        finally:
            if state.now.may_have_raised:
                outer.risks += 1
                outer.may_have_raised = True
            state.now, self.memory.own, state.guessed_imports = outer, own, guessed
            self.guards = guards
            state.half_loaded.leave()

    def _run_statements(self, frame: Frame, prepared: Prepared) -> None:
        if not prepared.code.parsed:
            self.state.doubt("unparsed", Site(prepared.code, -1), " cannot be parsed.")
            self.state.add_effect("unfollowed", "", prepared.code.path)
            return
        if prepared.blueprint.too_new:
            self.state.doubt("unparsed", Site(prepared.code, -1), prepared.blueprint.too_new)
        self.memory.write(frame.module.notes, CODE, prepared.code)
        if prepared.code.volatile:  # apart from the code, so an edit outdates fewer recordings
            self.memory.write(frame.module.notes, VOLATILE, tuple(sorted(prepared.code.volatile)))
        step: CodeStep
        number = 0
        for step in prepared.code.steps:
            number += isinstance(step, Stretch)
            if isinstance(step, Stretch) and self._repeat(prepared.recordings.setdefault(step, [])):
                continue
            if self.forces:
                self._force(frame, step)
            elif not isinstance(step, Stretch):
                self.state.now.refresh(0)  # an import may call a module's `__getattr__`
                self.machine.evaluate(frame, step)
            else:
                identities = Identities(prepared.made.get(number, {}))
                self._record(frame, step, prepared.recordings[step], identities)
                prepared.made[number] = identities.for_the_next_run()

    def _force(self, frame: Frame, step: CodeStep) -> None:
        """Run an import or a stretch. A statement that fails is noted, and binds unknown names."""
        self.state.now.refresh(step.size if isinstance(step, Stretch) else 0)
        for statement in step.body if isinstance(step, Stretch) else [step]:
            try:
                self.machine.run(frame, [statement])
            except LoadError as error:
                self.state.note(error.with_traceback(None))
                self.names.open(frame.module)

    def _repeat(self, recordings: list[Recording]) -> bool:
        recording: Recording
        for recording in recordings:
            if self.memory.applies(recording.footprint) and self._still_holds(recording):
                self.memory.repeat(recording.footprint)
                for note in recording.notes:
                    self.state.note(note)
                self.state.effects += recording.effects
                for kind in recording.possible:
                    self.state.may_raise(kind)
                return True
        return False

    def _still_holds(self, recording: Recording) -> bool:
        for owner, code in recording.bodies.items():
            if isinstance(owner, ModuleObject):
                if self.program.prepared(owner).code is not code:
                    return False
            elif self.program.body(owner) is not code:
                return False
        for (path, name), is_shown in recording.shown.items():
            if self.program.namespaces.shows(path, name) != is_shown:
                return False
        for note in recording.notes:
            if isinstance(note, Choice) and not self.skips(note.name):
                return False
        return True

    def _record(
        self, frame: Frame, stretch: Stretch, recordings: list[Recording], identities: Identities
    ) -> None:
        state = self.state
        state.now.refresh(stretch.size)
        state.now.identities = identities
        earlier, noted, done = state.possible, len(state.notes), len(state.effects)
        possible = state.possible = set()
        self.memory.start_recording()
        try:
            self.machine.run(frame, stretch.body)
            footprint = self.memory.finish_recording()
        finally:
            self.memory.stop_recording()
            earlier.update(state.possible)
            possible, state.possible = state.possible, earlier
        if frame.flow != GOES_ON or frame.leaving != GOES_ON:
            state.doubt("unparsed", Site(frame.code, -1), " has a stray `return` or `break`.")
            frame.flow = frame.leaving = GOES_ON
        elif footprint is not None and state.now.repeatable:
            recording = Recording(footprint, [each.note for each in state.notes[noted:]], possible)
            recording.bodies, recording.effects = state.now.bodies, state.effects[done:]
            recording.shown = state.now.shown
            recordings.insert(0, recording)
            del recordings[_MOST_RECORDINGS:]

    def reach(self, frame: Frame, target: Target, name: str, at: int, via: Via) -> Value:
        """Import a dotted name, and return the module that it means."""
        loaded = bool(target.chain) and self.load(frame, target.chain, at, via)
        if target.complete and target.chain:
            return target.chain[-1] if loaded else UNKNOWN
        self.state.now.risks += 1
        if not target.is_standard:
            self.state.may_raise("ModuleNotFoundError")
            self._retry(name)
        if self.state.watches and name and known.may_matter_to_import(name):
            self.state.add_effect_at("import", name, "", at)
        # What lies beside the project's part of a namespace package is outside, too.
        inside = not name or (bool(target.chain) and target.chain[-1].found.path is not None)
        return UNKNOWN if inside else External(name)

    def _retry(self, name: str) -> None:
        """`except ImportError: from a import A` is no cure for an early `from .a import A`."""
        error = self.state.now.handling
        if error is not None and error.early:
            lacking = self.program.archive.module_at(error.lacking)
            if lacking.last_name == name.rpartition(".")[2]:
                self.state.suspect(error)

    def run_import(self, frame: Frame, step: ImportStep) -> None:
        if step.lazy and frame.outer is None:
            for name in step.binds:
                self.state.assign(frame, name, Deferred(step))
            return
        target = self.program.target_of(frame.module, step)
        value = self.reach(frame, target, "" if step.level else step.module, step.at, "import")
        if not step.names:
            self.state.assign(frame, step.binds[0], self._bound_by(frame, step, target, value))
        elif not step.binds:
            self._import_all(frame, target, value, step.at)
        elif isinstance(value, ModuleObject):
            self._import_names(frame, step, target, value)
        else:
            for index in range(len(step.names)):
                name = step.names[index]
                taken = External(f"{step.module}.{name}") if value is not UNKNOWN else UNKNOWN
                if self.state.watches and known.may_change(f"{step.module}.{name}"):
                    self.state.add_effect_at("read", f"{step.module}.{name}", "", step.at)
                self._bind(frame, name, step.binds[index], taken)

    def _import_names(
        self, frame: Frame, step: ImportStep, target: Target, module: ModuleObject
    ) -> None:
        self._load_submodules(frame, target, step.names, step.at)
        for index in range(len(step.names)):
            name = step.names[index]
            self._bind(
                frame,
                name,
                step.binds[index],
                self._take(frame, module, target.folders, name, step.at),
            )

    def _bind(self, frame: Frame, name: str, local: str, value: Value) -> None:
        self.state.assign(frame, local, False if name == "TYPE_CHECKING" else value)

    def _bound_by(self, frame: Frame, step: ImportStep, target: Target, module: Value) -> Value:
        """`import a.b` gives a, and `import a.b as c` takes b from a."""
        if not target.chain:
            return module if step.renamed else External(step.binds[0])
        if step.renamed and not isinstance(module, ModuleObject):
            return module
        if module is UNKNOWN and target.complete:
            return UNKNOWN
        value: Value = target.chain[0]
        if not self.load(frame, target.chain[:1], step.at, "import"):
            return UNKNOWN
        if not target.complete:  # something outside may have bound the rest of the name
            self.memory.write(target.chain[-1].names, _next_part(step, target), UNKNOWN)
        for part in step.module.split(".")[1:] if step.renamed else ():
            if not isinstance(value, ModuleObject):
                return UNKNOWN
            value = self._take(frame, value, value.found.folders, part, step.at)
        return value

    def _load_submodules(self, frame: Frame, target: Target, names: list[str], at: int) -> None:
        package: ModuleObject = target.chain[-1]
        if not package.is_package:
            return
        for name in names:
            if may_be_unbound(self.names.bound(package, name)):
                submodule = self.program.archive.module_in(target.folders, name)
                if submodule is not None and may_be_unbound(
                    self.names.find(frame, package, name, at)
                ):
                    self.load(frame, [*target.chain, submodule], at, "import")

    def _take(
        self, frame: Frame, module: ModuleObject, folders: tuple[str, ...], name: str, at: int
    ) -> Value:
        """`from module import name` finds a half-loaded submodule too; `module.name` does not."""
        if module.is_package and may_be_unbound(self.names.bound(module, name)):
            submodule = self.program.archive.module_in(folders, name)
            if submodule is not None:
                return submodule if self.names.is_imported(submodule) else UNKNOWN
        return self.names.read(frame, module, name, at, "ImportError")

    def _import_all(self, frame: Frame, target: Target, module: Value, at: int) -> None:
        if isinstance(module, External):
            self.names.open_to(frame.module, module.name)
            return
        if not isinstance(module, ModuleObject) or self.names.code_of(module) is None:
            self.names.open(frame.module)
            return
        listed = self.memory.read(module.names, "__all__")
        contents = self.containers.contents(listed)
        sure = [name for name in contents.items if isinstance(name, str)]
        self._load_submodules(frame, target, sure, at)
        for name in sure:
            self.state.assign(frame, name, self._take(frame, module, target.folders, name, at))
        if contents.more is UNBOUND and len(sure) == len(contents.items):
            return
        if listed is not UNBOUND and self.names.is_loading(module):
            unknown = f" takes a computed `__all__` from {module.path} while that is half loaded."
            self.state.doubt("computed name", Site(frame.code, at), unknown)
        self._take_public_names(frame, module, listed is UNBOUND)

    def _take_public_names(self, frame: Frame, module: ModuleObject, surely: bool) -> None:
        self.state.now.repeatable = False  # it reads a whole table
        code = self.names.code_of(module)
        if not surely or self.names.is_open(module) or (code is not None and code.makes_names):
            self.names.open(frame.module)
        missed = self.names.noted(module, MISSED)
        self._extend(frame.module, MISSED, missed)
        if self.names.is_loading(module):
            self._extend(frame.module, MISSED, (module,))
        borrowed = self.names.noted(module, BORROWED)
        entries = module.names.entries
        if len(entries) > _MOST_NAMES_COPIED and surely and not self.state.now.unsure:
            borrowed = (*borrowed, _borrow(module))
            entries = {name: entries[name] for name in frame.names.entries if name in entries}
        others = [b for b in borrowed if isinstance(b, Borrowed) and b.source is not frame.module]
        self._extend(frame.module, BORROWED, tuple(others))
        for name, value in list(entries.items()):
            if isinstance(name, str) and not name.startswith("_"):
                if self.state.watches:
                    self.state.add_effect("read", name, module.path)
                if type(value) is Deferred:
                    value = UNKNOWN
                if not surely or may_be_unbound(value):
                    value = one_of([self.memory.read(frame.names, name), if_bound(value)])
                self.state.assign(frame, name, self.names.current(module, name, value))

    def _extend(self, module: ModuleObject, key: str, added: tuple[Value, ...]) -> None:
        if added:
            both = dict.fromkeys(self.names.noted(module, key) + added)
            self.memory.write(module.notes, key, tuple(both))


def _lies_in(path: str, module: ModuleObject) -> bool:
    """Whether a file is a module itself, or is in that package."""
    return path.startswith(module.path.removesuffix("__init__.py"))


def _next_part(step: ImportStep, target: Target) -> str:
    return step.module.split(".")[len(target.chain)]


def _borrow(module: ModuleObject) -> Borrowed:
    fresh = []
    for name in reversed(module.names.entries):
        if name in module.ranks:
            break
        fresh.append(name)
    for name in reversed(fresh):
        module.ranks[name] = len(module.ranks)
    return Borrowed(module, len(module.ranks))
