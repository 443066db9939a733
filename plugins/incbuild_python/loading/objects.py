# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Classes and their instances: attributes, construction, and the methods that syntax calls."""

from collections.abc import Sequence
from functools import partial

from incbuild_python.known import AFTER_INIT, METACLASSES, MODELS, PLAIN_BASES, is_standard
from incbuild_python.loading.containers import Containers, any_value
from incbuild_python.loading.state import ESCAPED, UNSEEN_PARTS, Machine, RunState
from incbuild_python.loading.values import (
    BUILTIN_TYPES,
    UNBOUND,
    UNKNOWN,
    Arguments,
    Class,
    Container,
    Contents,
    Descriptor,
    Either,
    External,
    Frame,
    Function,
    Instance,
    Method,
    ModuleObject,
    Super,
    Surplus,
    Unseen,
    Value,
    ValueTable,
    functions_in,
    if_bound,
    is_scalar,
    loose_call,
    made_from,
    may_be_unbound,
    one_of,
    options_of,
    unseen_from,
)

UNKNOWN_BASE = "an unknown class"
_UNNAMED = "<unnamed>"  # the key of the functions that were given to an object under unknown names
_MEMBER = "<member>"  # the key of the object that stands for each member of an enumeration
FACTORIES = "<factories>"  # the key of the functions that give a class's fields their values
NOT_CALLING = External("not calling")  # unknown code that may keep a function, but calls none
_QUIET_BASES = frozenset([*BUILTIN_TYPES, *PLAIN_BASES, "typing.NamedTuple"])
# The special methods that Python may call on a key, on what it sorts, and on what it puts in text.
HASHING, ORDERING = ("__hash__", "__eq__"), ("__lt__", "__gt__")
SHOWING = ("__str__", "__repr__", "__format__")
# Those on which the standard library's collections build their other methods.
ITEM_METHODS = ("__getitem__", "__setitem__", "__delitem__", "__iter__", "__len__", "__contains__")
_NEW = External("object.__new__")


class Objects:
    """Follows Python's object model, as far as the project's own classes go."""

    def __init__(self, state: RunState, containers: Containers, machine: Machine) -> None:
        self.state = state
        self.memory = state.memory
        self.containers = containers
        self.machine = machine

    def inherited(self, cls: Class, name: str, after: Class | None) -> Value:
        """Return what a class has under a name, from behind `after` if that is given."""
        if after is None:
            value = self._own(cls, name)
            if value is not UNBOUND:
                return value
        started, hidden = after is None or after is cls, False
        for base in cls.ancestry:
            if not started:
                started = base is after
            elif not isinstance(base, Class):
                hidden = hidden or not is_plain(base)
            else:
                value = self._own(base, name)
                if value is not UNBOUND:
                    return one_of([value, UNKNOWN]) if hidden else value
        return UNBOUND

    def _own(self, table: ValueTable, name: str) -> Value:
        value = self.memory.read(table, name)
        if value is UNBOUND:
            return value
        if may_be_unbound(value):
            return one_of([if_bound(value), UNKNOWN])
        if (is_scalar(value) or type(value) is tuple) and not self.state.trusts(table):
            return one_of([value, UNKNOWN])
        return value

    def of_class(self, frame: Frame, cls: Class, name: str, at: int) -> Value:
        value = self.inherited(cls, name, None)
        if value is not UNBOUND:
            return self._bound(frame, value, cls, UNBOUND, at)
        if name == "__name__":
            return cls.name
        if name == "__module__" and cls.maker is not None:
            return cls.maker.name
        if name == "__new__":
            return _NEW
        if isinstance(cls.metaclass, Class):
            value = self.inherited(cls.metaclass, name, None)
            if value is not UNBOUND:
                return self._bound(frame, value, cls.metaclass, cls, at)
            self.guess(frame, cls, "__getattr__", [name], at)
        self.state.now.risks += 1
        parts = self.inherited(cls, UNSEEN_PARTS, None)
        if parts is not UNBOUND and self.inherited(cls, _UNNAMED, None) is UNBOUND:
            return self.machine.attribute(frame, unseen_from([parts, cls]), name, at)
        return self._bound(
            frame, self._perhaps_named(self.inherited(cls, _UNNAMED, None), name), cls, UNBOUND, at
        )

    def of_instance(self, frame: Frame, instance: Instance, name: str, at: int) -> Value:
        value = self._own(instance, name)
        if value is not UNBOUND:
            return value
        value = self.inherited(instance.of, name, None)
        if value is not UNBOUND:
            if not isinstance(value, (Function, Descriptor)) and not self.state.trusts(instance):
                given = if_bound(self.memory.read(instance, _UNNAMED))  # in place of a default
                unseen = self.memory.read(instance, UNSEEN_PARTS)
                other = UNKNOWN if unseen is UNBOUND else unseen_from([unseen, instance], name)
                value = one_of([value, given, other])
            return self._bound(frame, value, instance.of, instance, at)
        if name == "__class__":
            return instance.of
        self.state.now.risks += 1
        if name == "__dict__":
            self.memory.write(instance, ESCAPED, True)
            return UNKNOWN
        if _is_special(name):
            return UNKNOWN
        value = self.guess(frame, instance, "__getattr__", [name], at)
        unseen = self.memory.read(instance, UNSEEN_PARTS)
        for parts in (unseen, self.inherited(instance.of, UNSEEN_PARTS, None)):
            if parts is not UNBOUND:
                whole = unseen_from([parts, instance])
                value = one_of([value, self.machine.attribute(frame, whole, name, at)])
        own, inherited = self._own(instance, _UNNAMED), self.inherited(instance.of, _UNNAMED, None)
        if own is UNBOUND and inherited is UNBOUND:
            return value
        method = self._bound(frame, self._perhaps_named(inherited, name), instance.of, instance, at)
        return made_from([value, self._perhaps_named(own, name), method])

    def may_be_a_library_method(self, owner: Value, name: str) -> bool:
        """Whether an attribute that is not known may be code of another package."""
        if not isinstance(owner, Instance):
            return name != "__setattr__"
        return self._own(owner, name) is not UNBOUND or _has_a_library_base(owner.of)

    def _perhaps_named(self, unnamed: Value, name: str) -> Value:
        """Return what an attribute may be, of the functions that were stored under unknown names.

        If one was defined with that name, as in `setattr(cls, f.__name__, f)`, it is that one.
        """
        if unnamed is UNBOUND:
            return UNKNOWN
        stored = self.containers.within(unnamed)
        namesakes = [f for f in stored if isinstance(f, Function) and f.step.name == name]
        return made_from([*namesakes] or [unnamed])

    def store_unnamed(self, owner: ValueTable, value: Value) -> None:
        """`setattr(owner, name, value)`, with a name that is not known."""
        self.state.change(owner)
        self.containers.escape(owner, True)
        if functions_in(value) or isinstance(value, Descriptor):
            before = self.memory.read(owner, _UNNAMED)
            self.memory.write(owner, _UNNAMED, made_from([before, value]))

    def methods(self, owner: Value, start: str) -> list[Value]:
        """Return the methods of an instance or a class whose names have a start, all bound."""
        cls = owner.of if isinstance(owner, Instance) else owner
        assert isinstance(cls, Class)
        tables = [each for each in (cls, *cls.ancestry) if isinstance(each, Class)]
        return [
            Method(function, [owner], None) if owner is not cls else function
            for table in tables
            for name, value in self.memory.items(table).items()
            if isinstance(name, str) and name.startswith(start) and not _is_special(name)
            for function in functions_in(value)
        ]

    def lacks(self, cls: Class, name: str) -> bool:
        """Whether a class surely has no such attribute."""
        if cls.metaclass is not None or not cls.is_plain or _is_special(name):
            return False
        for base in [cls, *cls.ancestry]:
            if isinstance(base, Class) and not self.state.trusts(base):
                return False
        return self.inherited(cls, name, None) is UNBOUND and name not in ("mro", "register")

    def is_without(self, owner: ValueTable, name: str) -> bool:
        """Whether a class or an instance surely has no such attribute."""
        if isinstance(owner, Class):
            return self.lacks(owner, name)
        assert isinstance(owner, Instance)
        is_absent = self._own(owner, name) is UNBOUND and self.lacks(owner.of, name)
        hooks = [self.method(owner, hook) for hook in ("__getattr__", "__getattribute__")]
        return is_absent and self.state.trusts(owner) and hooks == [UNBOUND, UNBOUND]

    def of_super(self, frame: Frame, owner: Super, name: str, at: int) -> Value:
        receiver = owner.receiver
        cls = receiver.of if isinstance(receiver, Instance) else receiver
        if isinstance(cls, Class) and not is_subclass(cls, owner.after):
            cls = cls.metaclass
        if not isinstance(cls, Class):
            return UNKNOWN
        value = self.inherited(cls, name, owner.after)
        if name == "__new__":
            return _NEW if value is UNBOUND else self._bound(frame, value, cls, UNBOUND, at)
        if value is UNBOUND:
            self.state.now.risks += 1
            if name in ("__setattr__", "__init__") and (name != "__init__" or not cls.is_plain):
                self.containers.escape(receiver, True)
            return UNKNOWN if name == "sort" or _has_a_library_base(cls) else NOT_CALLING
        if name == "__init_subclass__" and isinstance(value, Function):
            return Method(value, [cls], None)
        return self._bound(frame, value, cls, UNBOUND if receiver is cls else receiver, at)

    def _bound(self, frame: Frame, value: Value, cls: Class, receiver: Value, at: int) -> Value:
        """Apply the descriptor protocol. `receiver` is UNBOUND for a read from the class."""
        if isinstance(value, Function):
            return value if receiver is UNBOUND else Method(value, [receiver], None)
        if type(value) is Surplus and receiver is not UNBOUND:
            return Method(value, [receiver], None)
        if isinstance(value, Descriptor):
            if value.kind == "staticmethod":
                return value.function
            if value.kind == "classmethod":
                return Method(value.function, [cls], None)
            if receiver is UNBOUND:
                return UNKNOWN
            return self.machine.invoke(value.function, Arguments(frame, at, [receiver]))
        if isinstance(value, Instance):
            given = [None if receiver is UNBOUND else receiver, cls]
            got = self.special(frame, value, "__get__", given, at)
            if got is not UNBOUND:
                return got
            return value if value.of.is_plain else made_from([value])
        if isinstance(value, Either):
            reads = [
                partial(self._bound, frame, each, cls, receiver, at) for each in options_of(value)
            ]
            return self.state.either(frame, reads, False)
        return UNKNOWN if isinstance(value, External) else value

    def store(self, frame: Frame, owner: ValueTable, name: str, value: Value, at: int) -> None:
        """`owner.name = value`, for a class or an instance."""
        if isinstance(owner, Instance):
            if self.special(frame, owner, "__setattr__", [name, value], at) is not UNBOUND:
                value = made_from([value])
            else:
                held = self.inherited(owner.of, name, None)
                if isinstance(held, Descriptor) and held.setter is not UNBOUND:
                    self.machine.invoke(held.setter, Arguments(frame, at, [owner, value]))
                    return
                result = self.special(frame, held, "__set__", [owner, value], at)
                if result is not UNBOUND and not isinstance(result, Unseen):
                    return
        self.state.store(owner, name, value)

    def method(self, owner: Value, name: str) -> Value:
        """Return the special method of a value's type, or UNBOUND."""
        cls = class_of(owner)
        return UNBOUND if cls is None else self.inherited(cls, name, None)

    def special(self, frame: Frame, owner: Value, name: str, given: list[Value], at: int) -> Value:
        """Call a special method. Returns UNBOUND if the project gives the value none."""
        if isinstance(owner, Either):
            values = [self.guess(frame, each, name, given, at) for each in options_of(owner)]
            return made_from(values) if values.count(UNKNOWN) < len(values) else UNBOUND
        if isinstance(owner, Unseen):
            return self.machine.attribute(frame, owner, name, at)
        method = self.method(owner, name)
        if method is UNBOUND:
            return UNBOUND
        return self.machine.invoke(method, Arguments(frame, at, [owner, *given]))

    def guess(self, frame: Frame, owner: Value, name: str, given: list[Value], at: int) -> Value:
        """Follow a special method that may or may not be called."""
        if isinstance(owner, Either):
            return made_from(
                [self.guess(frame, each, name, given, at) for each in options_of(owner)]
            )
        if isinstance(owner, Unseen):
            return self.machine.attribute(frame, owner, name, at)
        method = self.method(owner, name)
        if method is UNBOUND:
            return UNKNOWN
        return self.machine.perhaps_invoke(method, loose_call(frame, at, [owner, *given]))

    def guess_for_each(
        self, frame: Frame, values: Sequence[Value], names: tuple[str, ...], at: int
    ) -> None:
        """Follow the special methods that may be called on each of some values, or on a pair."""
        for value in values:
            for each in options_of(value):
                if isinstance(each, Instance):
                    for name in names:
                        self.guess(frame, each, name, [], at)

    def iterate(self, frame: Frame, value: Value, at: int) -> Contents:
        """Return what a loop over a value gives."""
        if isinstance(value, (Instance, Class, Either, Unseen)):
            iterator = self.special(frame, value, "__iter__", [], at)
            if iterator is not UNBOUND:
                taken = self.guess(frame, iterator, "__next__", [], at)
                held = [any_value(self.containers.contents(each)) for each in (iterator, value)]
                return Contents((), None, made_from([taken, *held]))
            if isinstance(value, Class) and _is_enumeration(value):
                return Contents((), None, if_bound(self.memory.read(value, _MEMBER)))
        return self.containers.contents(value)

    def mapping(self, frame: Frame, value: Value, at: int) -> Contents:
        """Return what `**value` gives."""
        self.read_as_mapping(frame, value, at)
        return self.containers.mapping(value)

    def read_as_mapping(self, frame: Frame, value: Value, at: int) -> None:
        if isinstance(value, Instance):
            self.guess_for_each(frame, [value], ("keys", "__iter__", "__getitem__"), at)

    def truth(self, frame: Frame, value: Value, at: int) -> bool | None:
        """Return what `if value` does, or None if that is not known."""
        if is_scalar(value) or type(value) is tuple:
            return bool(value)
        if isinstance(value, (ModuleObject, Function, Method)):
            return True
        if isinstance(value, Container):
            contents = self.containers.contents(value)
            if value.kind not in ("list", "set", "dict"):
                return None
            return True if contents.items else (False if contents.more is UNBOUND else None)
        if isinstance(value, Either):
            truths = {self._plain_truth(each) for each in options_of(value)}
            self.guess(frame, value, "__bool__", [], at)
            return truths.pop() if len(truths) == 1 else None
        result = self.special(frame, value, "__bool__", [], at)
        if result is UNBOUND:
            result = self.special(frame, value, "__len__", [], at)
        if result is UNBOUND:
            return self._plain_truth(value)
        return bool(result) if is_scalar(result) else None

    def _plain_truth(self, value: Value) -> bool | None:
        if is_scalar(value) or type(value) is tuple:
            return bool(value)
        if isinstance(value, (ModuleObject, Function, Method)):
            return True
        cls = value.of if isinstance(value, Instance) else value
        if not isinstance(cls, Class) or not cls.is_plain:
            return None
        sized = self.method(value, "__len__") is not UNBOUND
        return None if sized or self.method(value, "__bool__") is not UNBOUND else True

    def instantiate(self, cls: Class, call: Arguments) -> Value:
        if not cls.is_plain and _is_enumeration(cls):
            missing = self._bound(
                call.frame, self.inherited(cls, "_missing_", None), cls, UNBOUND, call.at
            )
            self.machine.hand_over(call.frame, if_bound(missing), call.at)
        custom = self.method(cls, "__call__")
        if custom is UNBOUND and (cls.metaclass is None or is_plain(cls.metaclass)):
            return self._construct(cls, call)
        if custom is not UNBOUND:
            self.machine.invoke(custom, call.after([cls]))
        return self.state.perhaps(call.frame, partial(self._construct, cls, call))

    def _construct(self, cls: Class, call: Arguments) -> Value:
        new = self.inherited(cls, "__new__", None)
        if new is UNBOUND:
            made = self.allocate(cls)
        else:
            new = new.function if isinstance(new, Descriptor) else new
            made = self.machine.invoke(new, call.after([cls]))
        if isinstance(made, Instance) and is_subclass(made.of, cls):
            self._initialise(made, call)
        elif made is UNKNOWN or isinstance(made, Either):
            own = [each for each in options_of(made) if isinstance(each, Instance)]
            if not own and functions_in(made):  # as a decorator gives that takes options first
                return made
            instance = own[0] if own else self.allocate(cls)
            if isinstance(instance, Instance):
                self.state.perhaps(call.frame, partial(self._initialise, instance, call))
            return one_of([made, instance])
        return made

    def allocate(self, cls: Class) -> Value:
        """`object.__new__(cls)`, or `type.__new__` for a metaclass."""
        for base in cls.ancestry:
            if isinstance(base, External) and base.name in METACLASSES:
                creating = self.state.now.creating
                return creating if creating is not None and creating.metaclass is cls else UNKNOWN
        instance = Instance(cls)
        self.state.adopt(instance, cls.maker)
        if not cls.is_plain:
            instance.entries[ESCAPED] = True
        return self.state.settle(cls, instance)

    def _initialise(self, instance: Instance, call: Arguments) -> None:
        init = self.inherited(instance.of, "__init__", None)
        if init is not UNBOUND:
            self.machine.invoke(init, call.after([instance]))
        elif call.given or call.named or not call.complete:  # as in a dataclass
            self.memory.write(instance, ESCAPED, True)
            for name, value in (call.named or {}).items():
                self.memory.write(instance, name, made_from([value]))
            by_position = made_from([each for each in call.given if not isinstance(each, Either)])
            if by_position is not UNKNOWN and not _has_a_library_base(instance.of):
                self.memory.write(instance, _UNNAMED, by_position)
            if has_a_standard_base(instance.of):  # as `UserDict(a=1)` does
                self.guess(call.frame, instance, "__setitem__", [], call.at)
        if init is UNBOUND:
            self._initialise_outside(instance.of, call)
        if init is UNBOUND or not isinstance(init, Function):
            for name in AFTER_INIT:
                self.guess(call.frame, instance, name, [], call.at)

    def _initialise_outside(self, cls: Class, call: Arguments) -> None:
        """An `__init__` that is generated, or inherited from outside, may call what it is given."""
        given = [*call.values()] if _has_a_library_base(cls) else []
        for base in [cls, *cls.ancestry]:
            if isinstance(base, Class):
                given.append(self.memory.read(base, FACTORIES))
        for value in given:
            self.machine.hand_over(call.frame, value, call.at)

    def begin(self, name: str, header: Arguments) -> Class:
        """Return the class of a `class` statement, before its body has run."""
        cls = Class(name)
        self.state.adopt(cls, header.frame.module)
        _inherit(cls, header, header.named.get("metaclass") if header.named else None)
        return self.state.settle(name, cls)

    def create(self, cls: Class, header: Arguments) -> None:
        """Run what a `class` statement runs after its body."""
        frame, at = header.frame, header.at
        named = dict(header.named or {})
        named.pop("metaclass", None)
        for given in header.given:
            for base in options_of(given):
                if isinstance(base, Class):
                    self.memory.write(base.subclasses, cls, True)
        if isinstance(cls.metaclass, Class):
            self._run_metaclass(cls, cls.metaclass, header)
        for name, value in list(cls.entries.items()):
            if isinstance(value, Instance):
                self.special(frame, value, "__set_name__", [cls, name], at)
        hook = self.inherited(cls, "__init_subclass__", cls)
        if hook is not UNBOUND:
            call = Arguments(frame, at, [cls])
            call.named, call.complete = named, header.complete
            self.machine.invoke(hook.function if isinstance(hook, Descriptor) else hook, call)
        if not cls.is_plain:
            self.memory.write(cls, ESCAPED, True)
            if _is_enumeration(cls):
                self._make_members(cls, loose_call(frame, at, []))

    def _make_members(self, cls: Class, call: Arguments) -> None:
        """One object stands for all the members of an enumeration, if they have methods."""
        member = self.state.perhaps(call.frame, partial(self._construct, cls, call))
        tables = [each for each in (cls, *cls.ancestry) if isinstance(each, Class)]
        if not any(_is_method(value) for each in tables for value in each.entries.values()):
            return
        for name, value in list(cls.entries.items()):
            if isinstance(name, str) and name[:1].isalpha() and not _is_method(value):
                self.memory.write(cls, name, one_of([value, member]))
        self.memory.write(cls, _MEMBER, member)

    def _run_metaclass(self, cls: Class, metaclass: Class, header: Arguments) -> None:
        frame = header.frame
        namespace = self.containers.make(frame, "dict", Contents((), cls.entries.copy(), UNKNOWN))
        bases = tuple(header.given) if header.complete else UNKNOWN
        outer, self.state.now.creating = self.state.now.creating, cls
        try:
            for name, first in (("__new__", metaclass), ("__init__", cls)):
                method = self.inherited(metaclass, name, None)
                if method is not UNBOUND:
                    self.memory.write(cls, ESCAPED, True)  # through its namespace
                    call = loose_call(frame, header.at, [first, cls.name, bases, namespace])
                    function = method.function if isinstance(method, Descriptor) else method
                    self.machine.invoke(function, call)
        finally:
            self.state.now.creating = outer
        for key, value in (self.containers.held(namespace).index or {}).items():
            if key not in cls.entries and functions_in(value):  # the metaclass has added a method
                self.memory.write(cls, key, made_from([value]))


def class_of(value: Value) -> Class | None:
    """Return the type of an instance or of a class, if the project defines it."""
    if isinstance(value, Instance):
        instance: Instance = value
        return instance.of
    if isinstance(value, Class):
        cls: Class = value
        return cls.metaclass if isinstance(cls.metaclass, Class) else None
    return None


def is_plain(base: Value) -> bool:
    if isinstance(base, Class):
        return base.is_plain
    return isinstance(base, External) and base.name in PLAIN_BASES


def is_subclass(cls: Class, base: Class) -> bool:
    return cls is base or base in cls.ancestry


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _has_a_library_base(cls: Class) -> bool:
    """Whether a class inherits outside code that may call a function it is given."""
    for base in cls.ancestry:
        if isinstance(base, External) and base.name not in _QUIET_BASES:
            return True
    return False


def has_a_standard_base(cls: Class) -> bool:
    """Whether a class inherits code of the standard library that may call its methods."""
    for base in cls.ancestry:
        if isinstance(base, External) and base.name not in _QUIET_BASES and is_standard(base.name):
            return not _is_enumeration(cls)
    return False


def _is_method(value: Value) -> bool:
    return isinstance(value, Descriptor) or bool(functions_in(value))


def _is_enumeration(cls: Class) -> bool:
    return any(isinstance(base, External) and base.name[:5] == "enum." for base in cls.ancestry)


def is_a_model(cls: Class) -> bool:
    return any(isinstance(base, External) and base.name in MODELS for base in cls.ancestry)


def _inherit(cls: Class, header: Arguments, metaclass: Value) -> None:
    lineage: list[Value] = []
    for given in header.given:
        for base in options_of(given):
            if isinstance(base, Class):
                if isinstance(given, Either):  # something unknown may stand in its place
                    lineage.append(External(UNKNOWN_BASE))
                lineage += [base, *base.ancestry]
                if _overrules(base.metaclass, metaclass):
                    metaclass = base.metaclass
            else:
                lineage.append(base if isinstance(base, External) else External(UNKNOWN_BASE))
    if not header.complete:
        lineage.append(External(UNKNOWN_BASE))
    # Keeping the last of each repeat gives C3's order for all but contrived hierarchies.
    cls.ancestry = list(dict.fromkeys(lineage[::-1]))[::-1] if len(header.given) > 1 else lineage
    cls.metaclass = metaclass
    cls.is_plain = metaclass is None or is_plain(metaclass)
    for base in cls.ancestry:
        cls.is_plain = cls.is_plain and is_plain(base)


def _overrules(inherited: Value, chosen: Value) -> bool:
    if isinstance(inherited, Class) and isinstance(chosen, Class):
        return is_subclass(inherited, chosen)
    return chosen is None or isinstance(inherited, Class)
