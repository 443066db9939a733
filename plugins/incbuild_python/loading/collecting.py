# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""The builtins that make containers, and the methods of containers and strings."""

from collections.abc import Callable
from functools import partial

from incbuild_python import known
from incbuild_python.loading.containers import (
    NO_CONTENTS,
    Containers,
    any_value,
    keys_of,
    pairs_of,
    vague,
    values_of,
)
from incbuild_python.loading.objects import HASHING, ORDERING, SHOWING, Objects
from incbuild_python.loading.reflection import Reflection
from incbuild_python.loading.strings import concatenated, formatted, method_result
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Arguments,
    Container,
    Contents,
    Globals,
    ModuleObject,
    Value,
    functions_in,
    if_bound,
    loose_call,
    made_from,
    may_be_unbound,
    one_of,
)

_LONGEST_RANGE = 4  # of a longer one, the first turns stand for the rest


class Collections:
    """The part of the Library that deals in containers. A method gets its name, then its owner."""

    def __init__(self, objects: Objects, reflection: Reflection) -> None:
        self.containers: Containers = objects.containers
        self.objects = objects
        self.reflection = reflection

    def models(self) -> dict[str, Callable[[Arguments], Value]]:
        return {
            **dict.fromkeys(known.COLLECT_ITEMS, self._bag),
            **dict.fromkeys(("dict", "collections.OrderedDict"), self._dict),
            **dict.fromkeys(("set", "frozenset"), partial(self._copy, "set")),
            "list": partial(self._copy, "list"),
            "tuple": self._tuple,
            "sorted": self._sorted,
            "range": self._range,
            "enumerate": self._enumerate,
            "zip": self._zip,
            "len": self._len,
            "next": self._next,
            "types.MappingProxyType": self._view,
            "container method": self._container_method,
            "string method": self._string_method,
            "namespace method": self._namespace_method,
        }

    def _items(self, call: Arguments, index: int) -> Contents:
        value = call.argument(index, "iterable")
        if value is UNBOUND:
            return NO_CONTENTS
        return self.objects.iterate(call.frame, value, call.at)

    def _list(self, call: Arguments, contents: Contents) -> Value:
        return self.containers.make(call.frame, "list", contents)

    def _bag(self, call: Arguments) -> Value:
        for factory in functions_in(call.argument(0, "")):  # as in `defaultdict(factory)`
            self.objects.machine.hand_over(call.frame, factory, call.at)
        held = [any_value(self._items(call, index)) for index in range(len(call.given))]
        return self.containers.make_bag(call.frame, if_bound(one_of([*held, UNKNOWN])))

    def _view(self, call: Arguments) -> Value:
        return if_bound(call.argument(0, ""))

    def _copy(self, kind: str, call: Arguments) -> Value:
        contents = self._items(call, 0)
        if kind == "set":
            self.objects.guess_for_each(call.frame, contents.items, HASHING, call.at)
        return self.containers.make(call.frame, kind, contents)

    def _tuple(self, call: Arguments) -> Value:
        return self.containers.tuple_of(call.frame, self._items(call, 0))

    def _dict(self, call: Arguments) -> Value:
        if call.complete and not call.given:
            named = Contents((), dict(call.named or {}), UNBOUND)
            return self.containers.make(call.frame, "dict", named)
        made = self.containers.make(call.frame, "dict", Contents((), {}, UNBOUND))
        self._update(made, call, 0)
        return made

    def _update(self, container: Container, call: Arguments, index: int) -> None:
        source = call.argument(index, "")
        if source is not UNBOUND:
            self.objects.read_as_mapping(call.frame, source, call.at)
            self.containers.update(container, source)
        if call.named or not call.complete:
            named = Contents((), call.named or {}, UNBOUND if call.complete else UNKNOWN)
            self.containers.update(container, self.containers.make(call.frame, "dict", named))

    def _sorted(self, call: Arguments) -> Value:
        contents = self._items(call, 0)
        self._compare_items(call, any_value(contents), call.argument(1, "key"))
        names = [item for item in contents.items if isinstance(item, str)]
        if len(names) == len(contents.items) and contents.more is UNBOUND and not call.named:
            return self._list(call, Contents(tuple(sorted(names)), None, UNBOUND))
        return self._list(call, vague(contents))

    def _compare_items(self, call: Arguments, held: Value, key: Value) -> None:
        self.objects.guess_for_each(call.frame, [held], ORDERING, call.at)
        for function in functions_in(key):
            callback = loose_call(call.frame, call.at, [if_bound(held)])
            self.objects.machine.perhaps_invoke(function, callback)

    def _range(self, call: Arguments) -> Value:
        count = call.argument(0, "")
        if type(count) is not int or call.argument(1, "") is not UNBOUND:
            return UNKNOWN
        more = UNKNOWN if count > _LONGEST_RANGE else UNBOUND
        first = tuple(range(count if more is UNBOUND else 1))
        return self._list(call, Contents(first, None, more))

    def _enumerate(self, call: Arguments) -> Value:
        contents = self._items(call, 0)
        more = UNBOUND if contents.more is UNBOUND else (UNKNOWN, contents.more)
        return self._list(call, Contents(tuple((UNKNOWN, i) for i in contents.items), None, more))

    def _zip(self, call: Arguments) -> Value:
        columns = [self._items(call, index) for index in range(len(call.given))]
        if call.complete and all(each.more is UNBOUND for each in columns):
            rows = tuple(zip(*[each.items for each in columns], strict=False))
            return self._list(call, Contents(rows, None, UNBOUND))
        row = tuple(made_from([any_value(each)]) for each in columns) if call.complete else UNKNOWN
        return self._list(call, Contents((), None, row))

    def _len(self, call: Arguments) -> Value:
        value = call.argument(0, "")
        if isinstance(value, str) or type(value) is tuple:
            return len(value)
        if isinstance(value, Container) and value.kind in ("list", "dict"):
            contents = self.containers.contents(value)
            return len(contents.items) if contents.more is UNBOUND else UNKNOWN
        return if_bound(self.objects.special(call.frame, value, "__len__", [], call.at))

    def _next(self, call: Arguments) -> Value:
        source = call.argument(0, "")
        taken = self.objects.guess(call.frame, source, "__next__", [], call.at)
        held = any_value(self.containers.contents(source))
        if isinstance(source, Container):
            self.containers.blur(source, UNKNOWN)
        return made_from([taken, held, call.argument(1, "")])

    def _container_method(self, call: Arguments) -> Value:
        name, owner = call.given[0], call.given[1]
        assert isinstance(name, str) and isinstance(owner, Container)
        containers = self.containers
        if name == "copy":
            return containers.make(call.frame, owner.kind, containers.held(owner))
        if owner.kind == "dict":
            return self._dict_method(name, owner, call)
        if name == "add":
            self.objects.guess_for_each(call.frame, call.given[2:], HASHING, call.at)
        if name in ("append", "add") and owner.kind != "bag":
            containers.extend(owner, Contents((if_bound(call.argument(2, "")),), None, UNBOUND))
        elif name in ("extend", "update") and owner.kind != "bag":
            containers.extend(owner, self._items(call, 2))
        elif name not in known.ASKING_METHODS:
            if name in known.CHANGING_METHODS:
                containers.state.change(owner)
            if name == "sort":
                key = call.argument(2, "key")
                self._compare_items(call, any_value(containers.held(owner)), key)
                self.objects.machine.hand_over(call.frame, key, call.at)
            added = [any_value(self._items(call, index)) for index in range(2, len(call.given))]
            containers.blur(owner, made_from([*call.given[2:], *added]))
            return made_from([any_value(containers.held(owner)), owner])
        return UNKNOWN

    def _dict_method(self, name: str, owner: Container, call: Arguments) -> Value:
        containers = self.containers
        views = {"keys": keys_of, "values": values_of, "items": pairs_of}
        if name in views:
            return self._list(call, views[name](containers.held(owner)))
        if name == "update":
            self._update(owner, call, 2)
            return None
        if name not in ("get", "pop", "setdefault"):
            if name in known.CHANGING_METHODS:
                containers.state.change(owner)
            containers.blur(owner, UNKNOWN)
            held = made_from([any_value(containers.held(owner))])
            return (UNKNOWN, held) if name == "popitem" else held
        key, default = if_bound(call.argument(2, "")), call.argument(3, "")
        value = containers.look_up(owner, key)
        if default is UNBOUND:
            default = UNKNOWN if name == "pop" else None
        if may_be_unbound(value):
            value = default if value is UNBOUND else one_of([if_bound(value), default])
        if name != "get":
            containers.put(owner, key, UNBOUND if name == "pop" else value)
        return value

    def _string_method(self, call: Arguments) -> Value:
        name, text, *given = call.given
        assert isinstance(name, str) and isinstance(text, str)
        if name == "format":
            self.objects.guess_for_each(call.frame, call.values(), SHOWING, call.at)
            for each in call.values():
                if isinstance(each, ModuleObject) and "." in text:  # as in "{0.name}"
                    self.reflection.any_name(call.frame, each, UNKNOWN, call.at)
            return formatted(text, given, call.named or {})
        if name == "join":
            contents = self._items(call, 2)
            parts = [part for item in contents.items for part in (text, item)][1:]
            return concatenated(parts if contents.more is UNBOUND else [*parts, UNKNOWN])
        result = method_result(text, name, given) if call.complete and not call.named else UNKNOWN
        if name in ("split", "rsplit") and type(result) is tuple:
            return self._list(call, Contents(result, None, UNBOUND))
        return result

    def _namespace_method(self, call: Arguments) -> Value:
        """A method of `globals()`."""
        name, owner = call.given[0], call.given[1]
        assert isinstance(owner, Globals)
        frame, module, key = call.frame, owner.module, call.argument(2, "")
        if name == "get" and isinstance(key, str) and self.reflection.has(module, key):
            return self.reflection.item(frame, module, key, call.at)
        if name in ("values", "items"):
            held = made_from(self.reflection.definitions(module))
            return self.containers.make_bag(frame, held if name == "values" else (UNKNOWN, held))
        if name == "update":
            added = self.containers.mapping(() if key is UNBOUND else key)
            for each, value in {**(added.index or {}), **(call.named or {})}.items():
                self.reflection.store(frame, module, each, if_bound(value))
            if added.more is not UNBOUND or not call.complete:
                self.reflection.store(frame, module, UNKNOWN, UNKNOWN)
        elif name not in ("get", "keys", "copy", "pop"):
            self.reflection.store(frame, module, UNKNOWN, UNKNOWN)
        return UNKNOWN
