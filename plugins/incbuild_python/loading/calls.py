"""Follows the calls that a module makes while it loads: functions, classes and their methods."""

from collections.abc import Sequence
from functools import partial

from incbuild_python.loading.importing import Importer
from incbuild_python.loading.state import Returned
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Class,
    Descriptor,
    Either,
    External,
    Frame,
    Function,
    Instance,
    LoadError,
    Method,
    Module,
    Names,
    Value,
    made_from,
    one_of,
    options_of,
)

_DEEPEST_CALL = 8
_MOST_CALLS = 50  # of one function
_MOST_CALLS_IF_LARGE = 3

_DESCRIPTORS = {
    **{name: name for name in ("classmethod", "staticmethod", "property")},
    "functools.cached_property": "property",
}
# Calling what these return is calling what they were given.
_TRANSPARENT = {
    *("abc.abstractmethod", "dataclasses.dataclass", "typing.final", "typing.override"),
    *("functools.cache", "functools.lru_cache", "functools.total_ordering"),
}
_CALL_THEIR_ARGUMENTS = frozenset(
    ["map", "filter", "sorted", "min", "max", "functools.reduce", "itertools.starmap", "re.sub"]
)
_SHOW_THE_NAMESPACE = frozenset(["globals", "locals", "vars", "exec", "enum.global_enum"])
_PLAIN_BASES = (External("object"), External("abc.ABC"))


class Caller(Importer):
    def invoke(
        self, frame: Frame, callee: Value, given: Sequence[Value], named: Names | None, line: int
    ) -> Value:
        """Call a value. `named` is None if the arguments cannot be matched to parameters."""
        kind = type(callee)
        if kind is Function:
            return self._run_function(frame, callee, given, named)
        if kind is Method:
            named = None if callee.keywords else named
            return self.invoke(frame, callee.function, [*callee.given, *given], named, line)
        if kind is Class:
            return self._instantiate(frame, callee, given, named, line)
        if kind is Instance:
            return self.invoke(
                frame, self.read(frame, callee, "__call__", line), given, named, line
            )
        if kind is Either:
            calls = [
                partial(self.invoke, frame, each, given, named, line) for each in callee.options
            ]
            return self.either(frame, [*calls, lambda: UNKNOWN])
        if kind is External:
            return self._call_external(frame, callee.name, given, named or {}, line)
        self.risks += 1
        self.lose_sight_of(given)
        return _wrapping(given)

    # The next four guess at what may run, which only a small program can afford.

    def lose_sight_of(self, values: Sequence[Value]) -> None:
        """Remember the functions that go into a list, a table or any other unknown place."""
        for value in values if self.program.is_small else ():
            for function in _functions_in(value):
                self.write(self.stored, function, True)

    def call_stored(self, frame: Frame, line: int) -> None:
        """Something unknown is called: it may be any function that went out of sight."""
        for function in list(self.stored):
            self.perhaps(frame, partial(self.invoke, frame, function, (), None, line))

    def call_special(
        self, frame: Frame, values: Sequence[Value], methods: Sequence[str], line: int
    ) -> None:
        self.risks += 1
        for value in values if self.program.is_small else ():
            for name in methods if type(value) is Instance else ():
                if (method := _inherited(value.of, name)) is not UNBOUND:
                    self.perhaps(frame, partial(self.invoke, frame, method, [value], None, line))

    def store_on_instance(self, instance: Instance, name: str, value: Value) -> None:
        """Instances are not told apart: what one holds, any of its class may."""
        if self.program.is_small and made_from([value]) is not UNKNOWN:
            self.write(instance.of.names, name, made_from([_inherited(instance.of, name), value]))

    def _run_function(
        self, frame: Frame, function: Function, given: Sequence[Value], named: Names | None
    ) -> Value:
        module = function.closure.module
        key = (module, id(function.body))
        calls = self.call_counts.get(key, 0)
        if self.program.is_small:
            followed = calls < _MOST_CALLS
        else:  # in a large program, guess upon guess reaches code that never runs
            followed = calls < _MOST_CALLS_IF_LARGE and not (self.call_depth and self.unsure)
        if not followed or self.call_depth >= _DEEPEST_CALL:
            self.risks += 1
            return _wrapping(given)
        self.write(self.call_counts, key, calls + 1)
        steps, generator = function.body, False
        if type(steps[0]) is int:
            steps, generator = self.program.body(module.path, *steps)

        names = dict.fromkeys(function.positional + function.named, UNKNOWN)
        if named is not None:
            names.update(function.defaults)
            names.update({name: named[name] for name in named if name in names})
        names.update(zip(function.positional, given, strict=False))
        inner = Frame(module, names, function.closure)
        inner.function = function

        unsure = self.unsure
        self.unsure += generator  # it runs only as far as somebody iterates it
        self.call_depth += 1
        try:
            self.block(inner, steps)
            inner.results.append(None)
        except Returned:
            pass
        except LoadError as error:
            if not inner.results and not generator:
                raise
            self.suspect(error)  # it may have returned before
        finally:
            self.unsure = unsure
            self.call_depth -= 1
        return UNKNOWN if generator else one_of(inner.results)

    def _instantiate(
        self, frame: Frame, cls: Class, given: Sequence[Value], named: Names | None, line: int
    ) -> Value:
        instance = Instance(cls)
        new, init = _inherited(cls, "__new__"), _inherited(cls, "__init__")

        def construct() -> Value:
            made = (
                instance if new is UNBOUND else self.invoke(frame, new, [cls, *given], named, line)
            )
            initialise = partial(self.invoke, frame, init, [instance, *given], named, line)
            self.call_special(frame, [made], ["__post_init__"], line)
            if made == instance:
                initialise()
            else:
                self.perhaps(frame, initialise)
            return made

        return self.perhaps(frame, construct) if cls.metaclass else construct()

    def create_class(self, frame: Frame, cls: Class, line: int) -> Value:
        """Run what a `class` statement runs after its body."""
        for value in cls.names.values():
            function = value.function if type(value) is Descriptor else value
            if type(function) is Function and function.owner is None:
                function.owner = cls
        if type(cls.metaclass) is Class:
            for name, first in (("__new__", cls.metaclass), ("__init__", UNKNOWN)):
                self.invoke(frame, _inherited(cls.metaclass, name), [first], None, line)
        hook = _inherited(cls, "__init_subclass__", after=cls)
        self.invoke(frame, hook.function if type(hook) is Descriptor else hook, [cls], None, line)
        return cls

    def read(self, frame: Frame, owner: Value, name: str, line: int) -> Value:
        """Evaluate `owner.name`."""
        kind = type(owner)
        if kind is Module:
            if name == "__dict__":
                self._reflect(frame, "vars", owner, (), line)
            elif name not in owner.names and (hook := owner.names.get("__getattr__")):
                self.perhaps(frame, lambda: self.invoke(frame, hook, [name], {}, line))
            return self.member(frame, owner, name, line, "AttributeError")
        self.risks += 1
        if kind is External:
            dotted = f"{owner.name}.{name}"
            return 3 if dotted == "sys.version_info.major" else External(dotted)
        if kind is Class:
            return self._bound(frame, _inherited(owner, name), owner, None, line)
        if kind is Instance:
            value = _inherited(owner.of, name, owner.after)
            if value is UNBOUND:
                self.call_special(frame, [owner], ["__getattr__"], line)
            if name == "__new__":
                return External("object.__new__") if value is UNBOUND else value
            return self._bound(frame, value, owner.of, Instance(owner.of), line)
        if kind is not Either:
            return UNKNOWN
        # A container stands for its items here, so a module that has loaded cannot be at fault.
        owners = [
            each
            for each in owner.options
            if type(each) is not Module or each.loading or name in each.names
        ]
        reads = [partial(self.read, frame, each, name, line) for each in owners]
        return self.either(frame, [*reads, lambda: UNKNOWN])

    def _bound(
        self, frame: Frame, value: Value, cls: Class, instance: Instance | None, line: int
    ) -> Value:
        kind = type(value)
        if kind is Function:
            return Method(value, (instance,)) if instance else value
        if kind is Either:
            reads = [partial(self._bound, frame, v, cls, instance, line) for v in value.options]
            return self.either(frame, reads)
        if kind is not Descriptor:  # data may be changed by code that is not followed
            return value if kind in (Class, Module, Instance, Method) else UNKNOWN
        if value.kind == "property":
            return self.invoke(frame, value.function, [instance], {}, line) if instance else UNKNOWN
        return Method(value.function, (cls,)) if value.kind == "classmethod" else value.function

    def _call_external(
        self, frame: Frame, name: str, given: Sequence[Value], named: Names, line: int
    ) -> Value:
        self.risks += 1
        first = given[0] if given else UNKNOWN
        if name in _DESCRIPTORS:
            return Descriptor(_DESCRIPTORS[name], first)
        if name in _TRANSPARENT:
            return first if type(first) in (Function, Class, Either) else External(name)
        if name == "functools.wraps":
            return External("typing.final")
        if name == "object.__new__" and type(first) is Class:
            return Instance(first)
        if name == "functools.partial" and type(first) in (Function, Class):
            return Method(first, tuple(given[1:]), keywords=bool(named))
        if name == "super":
            return _super(frame)
        if name in ("importlib.import_module", "__import__"):
            return self._import_by_name(frame, name, given, named, line)
        if name in _SHOW_THE_NAMESPACE and (name != "vars" or not given):
            if name in ("globals", "exec") or frame.outer is None:
                self.write(frame.module.notes, "open", True)
            if name == "exec" and frame.outer is None:
                self.doubt(f"{frame.module.path}:{line} runs code that is made as it loads.")
        elif name in _CALL_THEIR_ARGUMENTS:
            for value in (*given[:2], named.get("key")):
                if _functions_in(value):
                    self.perhaps(frame, partial(self.invoke, frame, value, (), None, line))
        elif type(first) is Module:
            return self._reflect(frame, name, first, given[1:], line)
        return _wrapping(given)

    def _reflect(
        self, frame: Frame, function: str, module: Module, given: Sequence[Value], line: int
    ) -> Value:
        match function, given:
            case "getattr", [str(name)]:
                return self.read(frame, module, name, line)
            case "setattr", [str(name), value]:
                self.write_outside(module.names, name, value)
            case (("getattr" | "hasattr"), [str(name), *default]):
                value = module.names.get(name, UNBOUND)
                if UNBOUND not in options_of(value):
                    return value if default else True
                if value is UNBOUND and self.lacks(module, name, "AttributeError"):
                    return default[0] if default else False
            case ("getattr", [_]) | ("vars", []) if module.loading and module is not frame.module:
                self.doubt(
                    f"{frame.module.path}:{line} takes a computed name from {module.path} "
                    "while that is half loaded."
                )
                self.write(module.notes, "open", True)
            case (("setattr" | "vars"), _):
                self.write(module.notes, "open", True)
        return UNKNOWN

    def _import_by_name(
        self, frame: Frame, function: str, given: Sequence[Value], named: Names, line: int
    ) -> Value:
        name = given[0] if given else named.get("name")
        package = given[1] if given[1:] else named.get("package")
        if type(name) is str and name.startswith(".") and type(package) is str:
            level = len(name) - len(name.lstrip("."))
            name = f"{package.rsplit('.', level - 1)[0]}.{name[level:]}".rstrip(".")
        if type(name) is not str or not name[:1].isidentifier():
            self.write(self.facts, "unseen", True)
            self.possible.append("ModuleNotFoundError")
            if not self.unsure or frame.function is None:
                self.doubt(f"{frame.module.path}:{line} imports a module by a computed name.")
            return UNKNOWN
        chain, module = self.reach(frame, 0, name, line)
        if function != "__import__":
            return module
        plain = chain and len(given) == 1 and not named
        return self.modules.get(chain[0].stem, UNKNOWN) if plain else UNKNOWN


def _wrapping(given: Sequence[Value]) -> Value:
    """What an unknown function returns: as a decorator, something that may call its argument."""
    return made_from(_functions_in(given[0])) if given else UNKNOWN


def _functions_in(value: Value) -> list[Value]:
    return [each for each in options_of(value) if type(each) in (Function, Method)]


def _inherited(cls: Class, name: str, after: Class | None = None) -> Value:
    ancestry = cls.ancestry
    hidden = False
    for each in ancestry[ancestry.index(after) + 1 :] if after in ancestry else ancestry:
        if type(each) is not Class:
            hidden = hidden or each not in _PLAIN_BASES
        elif name in each.names:
            return one_of([each.names[name], UNKNOWN]) if hidden else each.names[name]
    return UNBOUND


def _super(frame: Frame) -> Value:
    function = frame.function
    if function and function.owner and function.positional:
        receiver = frame.names.get(function.positional[0])
        cls = receiver.of if type(receiver) is Instance else receiver
        if type(cls) is Class and function.owner in cls.ancestry:
            return Instance(cls, function.owner)
    return UNKNOWN
