# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Notes what a loading module does through outside code: calls, decorators, bases and writes.

A write to one of the project's own objects is noted by RunState, which knows who made the object.
Outside code, and any value that is not known, has only the expression that names it to go by. That
expression is *shared* if it starts from something that the running module did not make: in
`app.route("/")`, from an `app` that is imported.
"""

from functools import lru_cache

from incbuild.api.loading import EffectKind
from incbuild_python import known
from incbuild_python.loading.lowering.steps import (
    Attribute,
    Call,
    CodeStep,
    ImportStep,
    Name,
    Subscript,
)
from incbuild_python.loading.objects import NOT_CALLING, UNKNOWN_BASE
from incbuild_python.loading.state import RunState
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Class,
    Either,
    External,
    Frame,
    Function,
    Instance,
    Method,
    ModuleObject,
    Value,
    ValueTable,
    is_unknown,
    options_of,
)

# What is done with the result of a call.
USED, DROPPED, DECORATES = range(3)
CACHE = "'s cache"  # ends the target of the write that any call makes, if its function has one


class Effects:
    """Decides the kind of each effect that goes through outside code."""

    def __init__(self, state: RunState) -> None:
        self.state = state

    def call(self, frame: Frame, step: CodeStep, callee: Value, use: int) -> None:
        """Note a call of the expression `step`, if its value may be outside code."""
        if callee is NOT_CALLING:
            callee = UNKNOWN
        if isinstance(callee, External):
            external: External = callee
            name = external.name
            if not known.is_pure(name):
                is_shared = "." in name and not (external.is_result and self.is_own(frame, step))
                self.state.add_effect(_kind(name, use, True) if is_shared else "call", name, "")
        elif is_unknown(callee) or (isinstance(callee, Instance) and not callee.of.is_plain):
            if self.is_own(frame, step):
                self.state.add_effect("call", step, "")
            else:
                outside = self.outside_name(frame, step)
                name = outside or dotted(step)
                if not (outside and known.is_pure(name)):
                    self.state.add_effect(_kind(name, use, bool(outside)), name, "")
        elif isinstance(callee, Either):
            for each in callee.options:
                if is_unknown(each):
                    self.state.add_effect("call", step, "")
                elif isinstance(each, External):
                    self.call(frame, step, each, use)

    def write(self, frame: Frame, step: CodeStep, owner: Value) -> None:
        """Note a write to an attribute or item of `owner`, the value of `step`."""
        is_opaque = isinstance(owner, Instance) and not owner.of.is_plain
        options = options_of(owner)
        is_opaque = is_opaque or any(map(is_unknown, options))
        is_lost = is_opaque or isinstance(options[0], (External, Function))
        if is_lost and not self.is_own(frame, step):
            self.state.add_effect("write", step, "")

    def derive(self, cls: Class) -> None:
        """Note the bases and the metaclass that get to see a new class."""
        for base in [*cls.ancestry, cls.metaclass]:
            if isinstance(base, Class):
                parent: Class = base
                if parent.home != self.state.now.path:
                    self.state.add_effect("subclass", parent.name, parent.home)
            elif isinstance(base, External) and base.name == UNKNOWN_BASE:
                self.state.add_effect("call", base.name, "")
            elif isinstance(base, External) and _may_register(base.name):
                self.state.add_effect("handover", base.name.strip("()"), "")

    def outside_name(self, frame: Frame, step: CodeStep) -> str:
        """Return the full name of an expression that starts outside the project, or ""."""
        root = _root(step)
        value = (
            UNBOUND if root is None else _scope_of(frame, root.name).names.entries.get(root.name)
        )
        if not isinstance(value, External):
            return ""
        assert root is not None
        return value.name + dotted(step).removeprefix(root.name)

    def is_own(self, frame: Frame, step: CodeStep) -> bool:
        """Whether an expression is not shared."""
        root = _root(step)
        if root is None:
            return True
        running = self.state.now.path
        scope = _scope_of(frame, root.name)
        value = scope.names.entries.get(root.name, UNBOUND)
        if value is UNBOUND:  # a builtin, or a name from an `import *`
            return known.is_standard(root.name)
        for each in options_of(value):
            home = _home_of(each)
            if home:
                return home == running
        if scope.names.home != running or _imports(scope, root.name):
            return False
        if isinstance(value, External):
            return value.is_result
        return scope.outer is not None or root.name in scope.code.defined


def starts_at_a_global(frame: Frame, step: CodeStep) -> bool:
    """Whether an expression is a name of the module, or a chain of attributes of one."""
    while isinstance(step, Attribute):
        step = step.owner
    if not isinstance(step, Name):
        return False
    is_local = frame.outer is not None and step.name in frame.code.defined and frame.function
    return not is_local and _scope_of(frame, step.name).outer is None


def dotted(step: CodeStep) -> str:
    """Return the names of an expression such as `a.b(x)[y].c`, as "a.b.c"."""
    names: list[str] = []
    inner: CodeStep | None = step
    while inner is not None:
        if isinstance(inner, (Attribute, Name)):
            names.append(inner.name)
        inner = _inner(inner)
    return ".".join(names[::-1])


def _inner(step: CodeStep) -> CodeStep | None:
    if isinstance(step, Attribute):
        attribute: Attribute = step
        return attribute.owner
    if isinstance(step, Subscript):
        return step.owner
    return step.function if isinstance(step, Call) else None


def _root(step: CodeStep | None) -> Name | None:
    while step is not None and not isinstance(step, Name):
        step = _inner(step)
    return step


def _scope_of(frame: Frame, name: str) -> Frame:
    """Return the scope that has a name. The name has just been read, so Memory need not know."""
    while frame.outer is not None and name not in frame.names.entries:
        frame = frame.outer
    return frame


def _home_of(value: Value) -> str:
    """Return the module that made a value, or "" if that is not known."""
    if isinstance(value, ValueTable):
        table: ValueTable = value
        return table.home
    if isinstance(value, Function):
        return value.closure.names.home
    if isinstance(value, Method):
        return _home_of(value.function)
    return value.path if isinstance(value, ModuleObject) else ""


def _imports(scope: Frame, name: str) -> bool:
    step: ImportStep
    for step in scope.code.imports:  # noqa: SIM110 - compiled, a loop is several times faster
        if name in step.binds:
            return True
    return False


@lru_cache(4096)
def _may_register(name: str) -> bool:
    return not (known.is_standard(name) or known.covers(known.KEEP_NO_REGISTRY, name))


@lru_cache(4096)
def _kind(name: str, use: int, is_full_name: bool) -> EffectKind:
    """Return the kind of a call of something shared. Only a full name can have a row."""
    if is_full_name and known.covers(known.REPORT, name):
        return "call"
    last = name.rpartition(".")[2].lower()
    if use == DECORATES:
        if last in ("setter", "getter", "deleter"):
            return "call"
        if not is_full_name or _may_register(name):
            return "handover"
    if use == DROPPED or any(stem in last for stem in known.REGISTERING):
        return "command"
    is_a_method = not is_full_name or name.count(".") > 1  # as `operator.add` is not
    return "write" if is_a_method and last in known.CHANGING_METHODS else "call"
