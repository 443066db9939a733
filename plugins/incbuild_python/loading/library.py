# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""What the builtins and the standard library do with the values that the interpreter knows."""

import builtins
import keyword
import re
from collections.abc import Callable
from functools import lru_cache, partial

from incbuild_python import known
from incbuild_python.loading.calls import Caller
from incbuild_python.loading.collecting import Collections
from incbuild_python.loading.containers import Containers, any_value
from incbuild_python.loading.dynamic import DynamicImports
from incbuild_python.loading.errors import Site, SiteDoubt, raised_at
from incbuild_python.loading.lowering.steps import Attribute, Hint, Name
from incbuild_python.loading.objects import (
    FACTORIES,
    ITEM_METHODS,
    ORDERING,
    Objects,
    has_a_standard_base,
    is_subclass,
)
from incbuild_python.loading.reflection import Reflection
from incbuild_python.loading.state import ATTACHED, Machine, RunState
from incbuild_python.loading.values import (
    BUILTIN_TYPES,
    UNBOUND,
    UNKNOWN,
    Arguments,
    Class,
    Container,
    Descriptor,
    Either,
    External,
    Frame,
    Function,
    Globals,
    Instance,
    Location,
    Method,
    ModuleObject,
    Prefix,
    Super,
    Value,
    functions_in,
    if_bound,
    is_scalar,
    is_unknown,
    loose_call,
    made_from,
    may_be_unbound,
    one_of,
    options_of,
    wrapping,
)

_ANY_METHOD = External("any method")
DISPATCH, REGISTER = External("dispatching call"), External("dispatcher register")
_MOST_APPLIED = 4  # arguments, in one call by `starmap` or the like
_DOTTED_NAME = re.compile(r"\s*[^\W\d]\w*(\.[^\W\d]\w*)*\s*")


class Library:
    """Calls what lies outside the project. Whatever it has no model of gives an unknown value."""

    def __init__(
        self, objects: Objects, caller: Caller, reflection: Reflection, dynamic: DynamicImports
    ) -> None:
        self.state: RunState = objects.state
        self.containers: Containers = objects.containers
        self.machine: Machine = objects.machine
        self.objects = objects
        self.caller = caller
        self.reflection = reflection
        self.dynamic = dynamic
        self.models: dict[str, Callable[[Arguments], Value]] = {
            **Collections(objects, reflection).models(),
            **{name: partial(_transparent, name) for name in known.TRANSPARENT},
            **{
                name: partial(self._special, method)
                for name, method in known.SPECIAL_METHODS.items()
            },
            **{name: partial(self._apply, name) for name in known.APPLY_TO_ITEMS},
            **dict.fromkeys(known.KEEP_A_PATH, _same_path),
            **dict.fromkeys(known.BIND_ANY_NAME, self._open_the_caller),
            **dict.fromkeys(known.EXITS, _exit),
            **dict.fromkeys(("locals", "vars"), self._namespace),
            "exec": partial(self._run_text, False),
            "eval": self._eval,
            "coroutine body": self._resume,
            "not calling": self.call_wrapper,
            "any method": self._any_method,
            "inspect.getmembers": self._members,
            **dict.fromkeys(known.DISPATCHERS, self._dispatcher),
            DISPATCH.name: self._dispatch,
            REGISTER.name: self._register,
            **dict.fromkeys(known.EVALUATE_HINTS, self._evaluate_hints),
            **dict.fromkeys(known.IMPORT_A_NAME, dynamic.import_a_name),
            **dict.fromkeys(known.UNPICKLE, dynamic.by_any_name),
            known.CONFIGURE_BY_NAME: self._configure,
            "delattr": self._delattr,
            "surplus method": self._surplus_method,
            **dict.fromkeys(known.FIELDS, self._field),
            **{name: partial(self._validator, name) for name in known.VALIDATORS},
            **dict.fromkeys(known.COPY_AN_OBJECT, self._copy),
            **dict.fromkeys(known.PROPERTIES, _property),
            "classmethod": partial(_descriptor, "classmethod"),
            "staticmethod": partial(_descriptor, "staticmethod"),
            "property.setter": _setter,
            "property.deleter": _first,
            "globals": _globals,
            "getattr": self._getattr,
            "hasattr": self._hasattr,
            "setattr": self._setattr,
            "object.__setattr__": self._set_plainly,
            "isinstance": partial(self._check_type, "__instancecheck__", _isinstance),
            "issubclass": partial(self._check_type, "__subclasscheck__", _issubclass),
            "callable": _callable,
            "bool": self._bool,
            "str": self._str,
            "type": self._type,
            "super": _super,
            "object": self._object,
            "object.__new__": self._allocate,
            "type.__new__": self._allocate,
            "functools.partial": _partial,
            "functools.wraps": _wraps,
            "typing.cast": _cast,
            "os.path.dirname": self._dirname,
            "sys.modules.get": self._loaded,
            "__import__": dynamic.builtin_import,
            "importlib.import_module": dynamic.import_module,
            "pkgutil.extend_path": _first,
            "pkgutil.iter_modules": partial(dynamic.list_modules, walks=False),
            "pkgutil.walk_packages": partial(dynamic.list_modules, walks=True),
            "lazy_loader.attach": dynamic.attach,
            "lazy_loader.attach_stub": dynamic.attach_stub,
            "lazy_loader.hook": dynamic.serve,
        }

    def call(self, name: str, call: Arguments) -> Value:
        self.state.now.risks += 1
        if name.partition(".")[0] in known.PROTOCOLS:
            self._use_protocol(known.PROTOCOLS[name.partition(".")[0]], call)
        model = self.models.get(name)
        if model is not None:
            return model(call)
        changes, calls = _uses_of_arguments(name)
        if call.given or call.named:
            self._keep(name, call)
        if changes:
            self._expose(call)
        if calls:
            self._hand_over(call)
            if not known.is_standard(name) and not self._makes_a_class(call):
                self._hand_over_objects(call)
        elif known.covers(known.MAKE_KEEPERS, name) and is_unknown(made_from(call.given[:1])):
            result = External(name)  # what is asked of it has the same row
            result.is_result = True
            return result
        return wrapping(call)

    def _use_protocol(self, names: tuple[str, ...], call: Arguments) -> None:
        """Follow the special methods that may be called on the objects within the arguments."""
        for each in self.containers.within(tuple(call.values())):
            for name in names if isinstance(each, Instance) else ():
                self._call_back_special(each, name, call)

    def _call_back_special(self, owner: Value, name: str, call: Arguments) -> None:
        method = self.objects.method(owner, name)
        if method is not UNBOUND:
            self.caller.call_back(method, loose_call(call.frame, call.at, [owner]))

    def _check_type(self, hook: str, test: Callable[[Arguments], Value], call: Arguments) -> Value:
        """`isinstance` and `issubclass`, which ask the metaclass."""
        kinds = call.argument(1, "")
        for kind in kinds if type(kinds) is tuple else (kinds,):
            self._call_back_special(kind, hook, call)
        return test(call)

    def _keep(self, name: str, call: Arguments) -> None:
        """Note what outside code will call or give back later, and the name that it patches."""
        callers = known.CALLED_LATER.get(name.rpartition(".")[2], ())
        if callers or name in known.HOLD_AN_OBJECT:
            for value in call.values():
                methods = self.objects.methods(value, "") if isinstance(value, Instance) else []
                for caller in callers:
                    self.attach(caller, made_from([value, *methods]))
                for method in () if callers else methods:
                    if isinstance(method, Method) and isinstance(method.function, Function):
                        self.attach(method.function.step.name, method)
        elif name == "unittest.mock.patch" and isinstance(target := _first(call), str):
            module, _, wanted = target.rpartition(".")
            owner = self.reflection.loaded(call.frame, module)
            if isinstance(owner, ModuleObject) and self.reflection.names.awaits(owner, wanted):
                self.reflection.any_name(call.frame, owner, UNKNOWN, call.at)

    def call_inherited(self, owner: Value, name: str, call: Arguments) -> None:
        """A method that an object has from the standard library may call any of its own."""
        owner = owner.receiver if type(owner) is Super else owner
        if isinstance(owner, Class) and name in known.MAKE_A_MODEL:
            self.machine.perhaps_invoke(owner, loose_call(call.frame, call.at, []))
        elif isinstance(owner, Class) and name in known.REBUILD_A_MODEL:
            self._evaluate_hints(call.after([owner]))
        elif isinstance(owner, Instance) and has_a_standard_base(owner.of):
            self.objects.guess_for_each(call.frame, [owner], ITEM_METHODS, call.at)
            if self.objects.method(owner, "__getitem__") is UNBOUND:  # a collection needs no other
                self._any_method(Arguments(call.frame, call.at, [owner, ""]))

    def call_unknown(self, call: Arguments) -> Value:
        """Call something of which nothing is known. It may be outside code.

        In a guess it is nearly always a function of the project that has been lost from sight.
        """
        if not self.caller.is_guessing():
            self._hand_over(call)
        return self.call_wrapper(call)

    def call_wrapper(self, call: Arguments) -> Value:
        """Call something that does not call its arguments, or only through a followed function."""
        self.state.now.risks += 1
        self._expose(call)
        return wrapping(call)

    def _makes_a_class(self, call: Arguments) -> bool:
        """Whether a metaclass passes on its arguments. A `class` statement calls no method."""
        cls = self.state.now.creating
        return cls is not None and len(call.given) > 2 and cls.name in call.given[:2]

    def _hand_over(self, call: Arguments) -> None:
        if self._makes_a_class(call):
            return
        for value in call.values():
            self.hand_over(call.frame, value, call.at)

    def hand_over(self, frame: Frame, value: Value, at: int) -> None:
        """Outside code may call what it is given, or finds in a tuple or a container."""
        if value is UNKNOWN or is_scalar(value):
            return
        for each in self.containers.within(value):
            if isinstance(each, Function) or (
                isinstance(each, Method) and each.function is not _ANY_METHOD
            ):
                self.caller.call_back(each, loose_call(frame, at, []))

    def _hand_over_objects(self, call: Arguments) -> None:
        """Another package may also call a class that it is given, or an object with `__call__`."""
        for value in call.values():
            if isinstance(value, Class) or self.objects.method(value, "__call__") is not UNBOUND:
                self.caller.call_back(value, loose_call(call.frame, call.at, []))

    def _expose(self, call: Arguments) -> None:
        """Outside code may add to the containers and namespaces that it is given, or read them."""
        if call.frame.outer is None:  # as `public(name=value)` does, it may bind a name here
            for name in [*call.given, *call.named] if call.named else call.given:
                if isinstance(name, str) and name.isidentifier():
                    self.reflection.store_blindly(call.frame, name)
        for value in call.values():
            self.containers.escape(value, False)
            if type(value) is Globals:
                self.reflection.names.open(value.module)
            elif isinstance(value, ModuleObject):
                if not self.caller.is_guessing():
                    self.reflection.any_name(call.frame, value, UNKNOWN, call.at)
                self.reflection.names.open(value)

    def _apply(self, name: str, call: Arguments) -> Value:
        results = [any_value(self.containers.contents(value)) for value in call.given]
        if not functions_in(call.argument(0, "")):  # `min` and `max` compare
            self.objects.guess_for_each(call.frame, [*results, *call.given], ORDERING, call.at)
        if len(results) == 2 and name in ("map", "filter", "itertools.filterfalse"):
            given = [if_bound(results[1])]
        else:  # any parameter may get an item, a part of one, or the start of a `reduce`
            given = [made_from([*results, *call.given[2:]])] * _MOST_APPLIED
        for value in (*call.given[:2], *(call.named or {}).values()):
            if functions_in(value) or (
                isinstance(value, (Class, External)) and value is call.given[0]
            ):
                callback = loose_call(call.frame, call.at, given)
                results.append(self.machine.perhaps_invoke(value, callback))
        return self.containers.make_bag(call.frame, made_from(results))

    def _special(self, method: str, call: Arguments) -> Value:
        self.objects.guess(call.frame, call.argument(0, ""), method, [], call.at)
        return UNKNOWN

    def _bool(self, call: Arguments) -> Value:
        truth = self.objects.truth(call.frame, if_bound(call.argument(0, "")), call.at)
        return UNKNOWN if truth is None else truth

    def _str(self, call: Arguments) -> Value:
        value = call.argument(0, "object")
        return value if isinstance(value, (str, Prefix, Location)) else UNKNOWN

    def _namespace(self, call: Arguments) -> Value:
        """`locals()` and `vars()`"""
        owner = call.argument(0, "")
        if isinstance(owner, ModuleObject):
            return Globals(owner)
        self.containers.escape(owner, True)
        if owner is UNBOUND and isinstance(call.frame.names, Class):
            self.containers.escape(call.frame.names, True)
        return _globals(call) if owner is UNBOUND and call.frame.outer is None else UNKNOWN

    def _open_the_caller(self, call: Arguments) -> Value:
        self.reflection.names.open(call.frame.module)
        return _first(call)

    def _eval(self, call: Arguments) -> Value:
        """Text that is only a dotted name is looked up."""
        text = call.argument(0, "")
        is_a_name = isinstance(text, str) and _DOTTED_NAME.fullmatch(text)
        if not is_a_name or call.argument(1, "globals") is not UNBOUND:
            return self._run_text(True, call)
        first, *attributes = str(text).strip().split(".")
        if keyword.iskeyword(first):
            return UNKNOWN
        self.state.strings_followed += 1
        value = self.machine.evaluate(call.frame, Name(first, call.at))
        for name in attributes:
            value = self.machine.attribute(call.frame, value, name, call.at)
        return value

    def _run_text(self, is_expression: bool, call: Arguments) -> Value:
        """Run text as code. That is in doubt if it shows an import, or has the module's names."""
        text, namespace = call.argument(0, ""), call.argument(1, "globals")
        if namespace is UNBOUND and call.frame.outer is None:
            namespace = _globals(call)
        shown = text.text if isinstance(text, Prefix) else text
        imports = isinstance(shown, str) and "import" in shown
        if imports or (isinstance(namespace, Globals) and call.frame.outer is None):
            now, site = self.state.now, Site(call.frame.code, call.at)
            sentence = site, " runs code that is made as it loads."
            doubt = SiteDoubt("generated code", site, sentence, now.path, now.guesses > 0)
            may_import = imports or not isinstance(text, str)
            self.state.note(
                doubt._replace(may_import=may_import, is_expression=is_expression and not imports)
            )
        elif namespace is UNBOUND or isinstance(namespace, Globals):
            self.reflection.any_expression(call.frame, call.frame, text, call.at)
        self._expose(call.after([namespace]))
        return UNKNOWN

    def _configure(self, call: Arguments) -> Value:
        """`dictConfig` calls the classes and factories that it is given, or given the names of."""
        self._hand_over(call)
        tables, seen = [_first(call)], set()
        for table in tables:  # grows
            if not isinstance(table, Container) or table in seen:
                continue
            seen.add(table)
            for key, value in (self.containers.held(table).index or {}).items():
                for each in options_of(value):
                    tables.append(each)
                    self._resolve_setting(key, each, call)
        return None

    def _resolve_setting(self, key: object, value: Value, call: Arguments) -> None:
        is_called = key in ("()", "class")
        if isinstance(value, str) and (is_called or value.startswith("ext://")):
            dotted = Arguments(call.frame, call.at, [value.removeprefix("ext://")])
            value = self.dynamic.import_a_name(dotted)
        if is_called:
            self.caller.call_back(value, loose_call(call.frame, call.at, []))

    def _resume(self, call: Arguments) -> Value:
        """Run the body of an `async def`. The function comes first among the arguments."""
        function = call.given[0]
        assert isinstance(function, Function)
        inner = Arguments(call.frame, call.at, call.given[1:])
        inner.named, inner.complete = call.named, call.complete
        return self.caller.follow(function, inner)

    def _any_method(self, call: Arguments) -> Value:
        """Call what `getattr` gave for a computed name. The owner and its start come first."""
        owner, start, *given = call.given
        inner = loose_call(call.frame, call.at, given)
        for method in self.objects.methods(owner, str(start)):
            self.caller.call_back(method, inner)
        return UNKNOWN

    def _surplus_method(self, call: Arguments) -> Value:
        """Call a method of one of many objects. Its name and their Surplus come first."""
        name, surplus, *given = call.given
        assert isinstance(name, str)
        inner = loose_call(call.frame, call.at, given)
        for each in self.containers.within(surplus):
            cls = each.of if isinstance(each, Instance) else each
            if isinstance(cls, Class) and self.objects.inherited(cls, name, None) is not UNBOUND:
                read = partial(self._attribute, each, name, call)
                self.caller.guess(self.state.perhaps(call.frame, read), inner)
        return made_from([surplus])  # as `get` and `pop` give an item

    def _members(self, call: Arguments) -> Value:
        """`inspect.getmembers`"""
        owner, found = _first(call), []
        if isinstance(owner, ModuleObject):
            found = self.reflection.definitions(owner)
        elif isinstance(owner, (Class, Instance)):
            found = [Method(_ANY_METHOD, [owner, ""], None)]
        return self.containers.make_bag(call.frame, (UNKNOWN, made_from(found)))

    def _dispatcher(self, call: Arguments) -> Value:
        registry = self.containers.make_bag(call.frame, UNKNOWN)
        return made_from([wrapping(call), Method(DISPATCH, [registry], None)])

    def _register(self, call: Arguments) -> Value:
        """A dispatcher's `register`, with a function or with a type. Its registry comes first."""
        registry, function = call.given[0], call.given[-1]
        assert isinstance(registry, Container)
        if not functions_in(function):
            return Method(REGISTER, [registry, UNKNOWN], None)
        if len(call.given) == 2 and not _shows_its_type(function):
            self._evaluate_hints(call.after([function]))
        self.containers.blur(registry, function)
        return made_from([function])

    def _dispatch(self, call: Arguments) -> Value:
        self.hand_over(call.frame, call.given[0], call.at)
        return UNKNOWN

    def _evaluate_hints(self, call: Arguments) -> Value:
        for each in options_of(_first(call)):
            if isinstance(each, Function):
                self.reflection.any_expression(call.frame, each.closure, UNKNOWN, call.at)
            elif isinstance(each, Class) and each.maker is not None:
                scope = Frame(each.maker, call.frame.code, each, None)
                self.reflection.any_expression(call.frame, scope, UNKNOWN, call.at)
        return UNKNOWN

    def _field(self, call: Arguments) -> Value:
        """Declare a field of a class. Its functions are called when an instance is made."""
        given = call.values()
        functions = [each for value in given for each in functions_in(value)]
        if functions and isinstance(call.frame.names, Class):
            before = self.state.memory.read(call.frame.names, FACTORIES)
            self.state.memory.write(call.frame.names, FACTORIES, made_from([before, *functions]))
        return wrapping(call)

    def _validator(self, name: str, call: Arguments) -> Value:
        """Decorate a method, or take the options for that."""
        first = _first(call)
        method = first.function if isinstance(first, Descriptor) else first
        if functions_in(method):
            return self._field(Arguments(call.frame, call.at, [method]))
        decorator = External(name)
        decorator.is_result = True
        return decorator

    def _copy(self, call: Arguments) -> Value:
        """The object stands for its copy, so that calls of the copy's methods are followed."""
        objects = [each for each in options_of(_first(call)) if isinstance(each, Instance)]
        for each in objects if call.named else ():  # `replace` makes one with other fields
            self.containers.escape(each, True)
            self.objects.guess_for_each(call.frame, [each], known.AFTER_INIT, call.at)
        return made_from([*objects, wrapping(call)])

    def _type(self, call: Arguments) -> Value:
        value = _first(call)
        if len(call.given) == 3:
            self.hand_over(call.frame, call.given[2], call.at)
            return self.state.perhaps(call.frame, partial(self._make_class, call))
        return value.of if isinstance(value, Instance) and len(call.given) == 1 else UNKNOWN

    def _make_class(self, call: Arguments) -> Value:
        """`type(name, bases, namespace)` runs the hooks that a `class` statement does."""
        bases = self.containers.contents(call.given[1])
        header = loose_call(call.frame, call.at, [*bases.items])
        if bases.more is not UNBOUND:
            header.given.append(bases.more)
        header.named = call.named
        name = call.given[0]
        cls = self.objects.begin(name if isinstance(name, str) else "", header)
        for key, value in (self.containers.mapping(call.given[2]).index or {}).items():
            self.state.memory.write(cls, key, value)
        self.objects.create(cls, header)
        return cls if isinstance(name, str) else UNKNOWN

    def _getattr(self, call: Arguments) -> Value:
        owner, name, default = call.argument(0, ""), call.argument(1, ""), call.argument(2, "")
        frame, at = call.frame, call.at
        if isinstance(owner, Either) or isinstance(name, Either):
            return self._for_each_option(self._getattr, call)
        if not isinstance(name, str):
            if isinstance(owner, ModuleObject) and default is UNBOUND:
                self.reflection.any_name(frame, owner, name, at)
            elif isinstance(owner, (Class, Instance)):
                start = name.text if isinstance(name, Prefix) else ""
                return made_from([Method(_ANY_METHOD, [owner, start], None), default])
            return made_from([default])
        if default is UNBOUND:
            if isinstance(owner, ModuleObject):
                self.state.strings_followed += 1
            return self.machine.attribute(frame, owner, name, at)
        value = self._optional(owner, name, call)
        if value is UNBOUND:
            return default
        return one_of([if_bound(value), default]) if may_be_unbound(value) else value

    def _hasattr(self, call: Arguments) -> Value:
        owner, name = call.argument(0, ""), call.argument(1, "")
        if not isinstance(name, str):
            return UNKNOWN
        value = self._optional(owner, name, call)
        if may_be_unbound(value):
            return False if value is UNBOUND else UNKNOWN
        return True

    def _optional(self, owner: Value, name: str, call: Arguments) -> Value:
        """Return an attribute, with UNBOUND among its options if it may be missing."""
        if isinstance(owner, ModuleObject):
            return self.reflection.optional(call.frame, owner, name, call.at)
        if isinstance(owner, Class) and self.objects.lacks(owner, name):
            return UNBOUND
        if isinstance(owner, (Class, Instance)):
            cls = owner.of if isinstance(owner, Instance) else owner
            if isinstance(self.objects.inherited(cls, name, None), (Function, Class)):
                return self.machine.attribute(call.frame, owner, name, call.at)
            now = self.state.now
            catching, now.catching = now.catching, [*now.catching, "AttributeError"]
            try:
                read = partial(self._attribute, owner, name, call)
                return one_of([self.state.perhaps(call.frame, read), UNBOUND])
            finally:
                now.catching = catching
        return one_of([UNKNOWN, UNBOUND])

    def _attribute(self, owner: Value, name: str, call: Arguments) -> Value:
        return self.machine.attribute(call.frame, owner, name, call.at)

    def _setattr(self, call: Arguments) -> Value:
        owner, name, value = [if_bound(call.argument(index, "")) for index in range(3)]
        if isinstance(owner, Either):
            return self._for_each_option(self._setattr, call)
        if isinstance(owner, ModuleObject):
            self.reflection.store(call.frame, owner, name, value)
        elif isinstance(owner, (Class, Instance)) and isinstance(name, str):
            self.objects.store(call.frame, owner, name, value, call.at)
        elif isinstance(owner, (Class, Instance)):
            self.objects.store_unnamed(owner, value)
        else:
            if is_unknown(owner):
                self.reflection.store_blindly(call.frame, name)
            self.attach(name, value)
        return None

    def _delattr(self, call: Arguments) -> Value:
        if isinstance(_first(call), ModuleObject):
            self._getattr(call)
        return None

    def attach(self, name: Value, value: Value) -> None:
        """Set an attribute of an object that is not followed. A call by that name may mean it."""
        self.containers.escape(value, False)
        functions = functions_in(value)
        if functions and isinstance(name, str):
            before = self.state.memory.read(self.state.facts, (ATTACHED, name))
            after = made_from([before, *functions])
            self.state.memory.write(self.state.facts, (ATTACHED, name), after)

    def _set_plainly(self, call: Arguments) -> Value:
        owner, name, value = [if_bound(call.argument(index, "")) for index in range(3)]
        if isinstance(owner, Instance) and isinstance(name, str):
            self.state.store(owner, name, value)
        elif isinstance(owner, Instance):
            self.objects.store_unnamed(owner, value)
        else:
            self.containers.escape(owner, True)
        return None

    def _for_each_option(self, model: Callable[[Arguments], Value], call: Arguments) -> Value:
        """Call a model with each option of its first two arguments."""
        owner, name = call.argument(0, ""), call.argument(1, "")
        arms = [
            partial(model, Arguments(call.frame, call.at, [each, name_option, *call.given[2:]]))
            for each in options_of(owner)
            for name_option in options_of(name)
        ]
        return self.state.either(call.frame, arms, True)

    def _object(self, call: Arguments) -> Value:
        cls = Class("object")
        self.state.adopt(cls, None)
        return self.objects.allocate(self.state.settle("object", cls))

    def _allocate(self, call: Arguments) -> Value:
        cls = call.argument(0, "")
        return self.objects.allocate(cls) if isinstance(cls, Class) else UNKNOWN

    def _dirname(self, call: Arguments) -> Value:
        return self.dynamic.folder_of(call.argument(0, ""))

    def _loaded(self, call: Arguments) -> Value:
        return self.reflection.loaded(call.frame, call.argument(0, ""))


@lru_cache(4096)
def _uses_of_arguments(name: str) -> tuple[bool, bool]:
    """Whether an outside function may change its arguments, and whether it may call them."""
    if "." not in name and hasattr(builtins, name):
        return False, False
    if name.partition(".")[0] in BUILTIN_TYPES:  # as `dict.__setitem__`
        return True, name == "list.sort"
    return not known.covers(known.LEAVE_ARGUMENTS, name), not known.covers(known.NEVER_CALL, name)


def _shows_its_type(function: Value) -> bool:
    """Whether a function's annotations are all plain names, which its `def` has evaluated."""
    hints = function.step.annotations if isinstance(function, Function) else []
    plain = [isinstance(h, Hint) and isinstance(h.value, (Name, Attribute)) for h in hints]
    return bool(plain) and all(plain)


def _first(call: Arguments) -> Value:
    return call.given[0] if call.given else UNKNOWN


def _transparent(name: str, call: Arguments) -> Value:
    first = _first(call)
    if isinstance(first, (Function, Class, Method, Descriptor, Either)):
        return first
    takes_options = name in known.TAKE_OPTIONS
    has_options = not is_unknown(first) or not call.given or bool(call.named)
    return External(name) if takes_options and has_options else UNKNOWN


def _wraps(call: Arguments) -> Value:
    return External("functools.update_wrapper")


def _cast(call: Arguments) -> Value:
    return if_bound(call.argument(1, "val"))


def _same_path(call: Arguments) -> Value:
    return call.given[0] if len(call.given) == 1 and type(call.given[0]) is Location else UNKNOWN


def _exit(call: Arguments) -> Value:
    raise raised_at("SystemExit", call.frame.code, call.at)


def _globals(call: Arguments) -> Value:
    return Globals(call.frame.module)


def _descriptor(kind: str, call: Arguments) -> Value:
    return Descriptor(kind, _first(call), UNBOUND)


def _property(call: Arguments) -> Value:
    return Descriptor("property", if_bound(call.argument(0, "fget")), call.argument(1, "fset"))


def _setter(call: Arguments) -> Value:
    before = call.argument(0, "")
    if not isinstance(before, Descriptor):  # a subclass of `property` calls `property.setter`
        return made_from(call.given)
    return Descriptor(before.kind, before.function, call.argument(1, ""))


def _partial(call: Arguments) -> Value:
    if not call.given or not call.complete:
        return wrapping(call)
    return Method(call.given[0], call.given[1:], call.named)


def _callable(call: Arguments) -> Value:
    value = _first(call)
    if isinstance(value, (Function, Method, Class)):
        return True
    return False if is_scalar(value) or isinstance(value, ModuleObject) else UNKNOWN


def _super(call: Arguments) -> Value:
    if len(call.given) == 2:
        after = call.given[0]
        return Super(call.given[1], after) if isinstance(after, Class) else UNKNOWN
    function = call.frame.function
    if function is None or function.owner is None or not function.step.positional:
        return UNKNOWN
    return Super(call.frame.names.entries.get(function.step.parameters[0]), function.owner)


def _isinstance(call: Arguments) -> Value:
    kinds = call.argument(1, "")
    options = options_of(_first(call))
    answer = _is_among(options[0], kinds)
    for index in range(1, len(options)):
        if answer is None or _is_among(options[index], kinds) is not answer:
            return UNKNOWN
    return UNKNOWN if answer is None else answer


def _is_among(value: Value, kinds: Value) -> bool | None:
    if is_unknown(value):
        return None
    if type(kinds) is not tuple:
        return _is_a(value, kinds)
    return _any([_is_a(value, kind) for kind in kinds])


def _issubclass(call: Arguments) -> Value:
    cls, kinds = _first(call), call.argument(1, "")
    if not isinstance(cls, Class):
        return UNKNOWN
    answer = _any([_derives(cls, kind) for kind in (kinds if type(kinds) is tuple else [kinds])])
    return UNKNOWN if answer is None else answer


def _any(answers: list[bool | None]) -> bool | None:
    if True in answers:
        return True
    return None if None in answers else False


def _is_a(value: Value, kind: Value) -> bool | None:
    if isinstance(value, Instance):
        return _derives(value.of, kind)
    if isinstance(value, Class):
        if isinstance(kind, External) and kind.name in BUILTIN_TYPES:
            return kind.name in ("type", "object")
        if isinstance(value.metaclass, Class):
            return _derives(value.metaclass, kind)
        return False if value.is_plain and _is_ordinary(kind) else None
    if is_scalar(value) or type(value) is tuple:
        actual: type = type(value)
    elif isinstance(value, (Function, ModuleObject)) or _is_outside_module(value):
        actual = object
    elif isinstance(value, Container) and value.kind == "dict":
        actual = dict
    elif isinstance(value, Container) and value.kind in ("list", "set"):
        # It may stand for a tuple, a range or a view as well.
        return False if isinstance(kind, External) and kind.name in ("str", "bytes") else None
    else:
        return None
    if isinstance(kind, External) and kind.name in BUILTIN_TYPES:
        return issubclass(actual, BUILTIN_TYPES[kind.name])
    return False if _is_ordinary(kind) else None


def _is_outside_module(value: Value) -> bool:
    """Whether a value is a top-level module, as `import numpy` binds."""
    return (
        isinstance(value, External)
        and value.name.isidentifier()
        and value.name not in vars(builtins)
    )


def _derives(cls: Class, kind: Value) -> bool | None:
    if isinstance(kind, Class) and is_subclass(cls, kind):
        return True
    if isinstance(kind, External) and kind.name in BUILTIN_TYPES and cls.is_plain:
        return True if kind.name == "object" else (None if kind.name == "type" else False)
    return False if cls.is_plain and _is_ordinary(kind) else None


def _is_ordinary(kind: Value) -> bool:
    """Whether only inheritance makes something an instance of this class."""
    if not isinstance(kind, Class):
        return False
    cls: Class = kind
    for base in cls.ancestry:
        if not isinstance(base, Class):
            return False
    return cls.metaclass is None
