# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Lists, sets and dicts: what they surely hold, and what else they may."""

from incbuild_python.loading.errors import raised_at
from incbuild_python.loading.memory import NO_ENTRIES
from incbuild_python.loading.state import ESCAPED, RunState
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Class,
    Container,
    Contents,
    Either,
    Entries,
    Frame,
    Instance,
    Listed,
    ModuleObject,
    Surplus,
    Unseen,
    Value,
    if_bound,
    is_followed,
    is_scalar,
    made_from,
    may_be_unbound,
    one_of,
    options_of,
)

_CONTENTS = "contents"  # a container's one key
_MOST_ADDED = 1000  # one at a time, since each time makes a copy
_MOST_ITEMS = 50_000
_MANY = 10_000  # containers in one module: only a generated one makes more
NO_CONTENTS = Contents((), None, UNBOUND)
ANY_CONTENTS = Contents((), None, UNKNOWN)


class Containers:
    """Makes, reads and changes containers."""

    def __init__(self, state: RunState) -> None:
        self.state = state
        self.memory = state.memory

    def make(self, frame: Frame, kind: str, contents: Contents) -> Container:
        container = self.make_unsettled(frame, kind, contents)
        self.state.now.containers += 1
        if self.state.now.containers < _MANY:
            return self.state.settle((kind, frame.module), container)
        container.entries, container.first = NO_ENTRIES, contents  # which halves its size
        return container

    def make_unsettled(self, frame: Frame, kind: str, contents: Contents) -> Container:
        """For one whose `kind` may change yet."""
        container = Container(kind)
        self.state.adopt(container, frame.module)
        container.entries[_CONTENTS] = contents
        return container

    def make_bag(self, frame: Frame, held: Value) -> Container:
        return self.make(frame, "bag", Contents((), None, held))

    def tuple_of(self, frame: Frame, contents: Contents) -> Value:
        """Tuples nest three deep at most, or `t = (t, t)` would double the work on each line."""
        if contents.more is not UNBOUND or not _is_shallow(contents.items, 3):
            return self.make(frame, "list", contents)
        return contents.items

    def held(self, container: Container) -> Contents:
        written = self.memory.read(container, _CONTENTS)
        contents = container.first if written is UNBOUND else written
        assert isinstance(contents, Contents)
        if contents.more is UNBOUND and not self.state.trusts(container):
            return Contents(contents.items, contents.index, UNKNOWN)
        return contents

    def contents(self, value: Value) -> Contents:
        """Return what iterating over a value gives."""
        if type(value) is tuple:
            return Contents(value, None, UNBOUND)
        if isinstance(value, Container):
            contents = self.held(value)
            return contents if contents.index is None else keys_of(contents)
        if type(value) is Listed:
            return Contents((UNKNOWN, value.name, value.ispkg), None, UNBOUND)
        if isinstance(value, Either):
            merged = one_of([any_value(self.contents(each)) for each in options_of(value)])
            return Contents((), None, if_bound(merged))
        if type(value) is Surplus or isinstance(value, Unseen):
            return Contents((), None, made_from([value]))
        return ANY_CONTENTS

    def within(self, whole: Value) -> list[Value]:
        """Return the code and the objects that a value may be, or holds in containers."""
        pending, seen, found = [whole], set(), []
        for value in pending:  # grows
            if isinstance(value, Either):
                pending += value.options
            elif type(value) is tuple:
                pending += value
            elif is_followed(value) and value not in seen:
                seen.add(value)
                if isinstance(value, Container):
                    contents = self.held(value)
                    pending.extend(contents.items)
                    if contents.index:
                        pending.extend(contents.index.values())
                    pending.append(contents.more)
                elif type(value) is Surplus:
                    pending += value.values
                else:
                    found.append(value)
        return found

    def extend(self, container: Container, added: Contents) -> None:
        self.state.change(container)
        before = self.held(container)
        size = len(before.items)
        fits = size < _MOST_ADDED or 1 < len(added.items) < _MOST_ITEMS - size
        if self.state.is_sure_for(container) and fits:
            after = joined(before, added)
        else:
            more = one_of([before.more, any_value(added)])
            after = Contents(
                before.items, before.index, more if more is UNBOUND else if_bound(more)
            )
        self.memory.write(container, _CONTENTS, after)

    def put(self, container: Container, key: Value, value: Value) -> None:
        """`container[key] = value`, or with UNBOUND `del container[key]`."""
        self.state.change(container)
        before = self.held(container)
        if before.index is None or (value is UNBOUND and not is_key(key)):
            self.blur(container, value)
        elif is_key(key) and (len(before.index) < _MOST_ADDED or key in before.index):
            index = before.index.copy()
            if not self.state.is_sure_for(container):
                value = one_of([index.get(key, UNBOUND), value])
            index[key] = value
            if value is UNBOUND:
                del index[key]
            self.memory.write(container, _CONTENTS, Contents((), index, before.more))
        else:
            more = one_of([before.more, value, UNKNOWN])
            self.memory.write(container, _CONTENTS, Contents((), before.index, if_bound(more)))

    def update(self, container: Container, source: Value) -> None:
        """`container.update(source)`, for a dict."""
        self.state.change(container)
        before, added = self.held(container), self.mapping(source)
        index = dict(before.index or {})
        sure = self.state.is_sure_for(container)
        for key, value in (added.index or {}).items():
            certain = sure and not may_be_unbound(value)
            index[key] = value if certain else one_of([index.get(key, UNBOUND), value])
        more = added.more if before.more is UNBOUND else if_bound(one_of([before.more, added.more]))
        self.memory.write(container, _CONTENTS, Contents((), index, more))

    def mapping(self, source: Value) -> Contents:
        """Return the contents of `dict(source)`."""
        if isinstance(source, Container) and source.kind == "dict":
            return self.held(source)
        if isinstance(source, Either):
            values = [any_value(self.mapping(each)) for each in source.options]
            return Contents((), {}, if_bound(one_of([*values, UNKNOWN])))
        return dict_of(self.contents(source))

    def blur(self, container: Container, added: Value) -> None:
        """After a change that is not followed, nothing is sure but what it may hold."""
        before = self.held(container)
        more = if_bound(one_of([any_value(before), added, UNKNOWN]))
        index: Entries | None = None if before.index is None else {}
        self.memory.write(container, _CONTENTS, Contents((), index, more))

    def may_gain(self, container: Container, added: Value) -> None:
        """Code that is not followed may have added a value, or put it under one of the keys."""
        before = self.held(container)
        index = before.index and {key: one_of([old, added]) for key, old in before.index.items()}
        more = if_bound(one_of([before.more, added]))
        self.memory.write(container, _CONTENTS, Contents(before.items, index, more))

    def look_up(self, container: Container, key: Value) -> Value:
        """Return a dict's value, with UNBOUND among its options if the key may be missing."""
        contents = self.held(container)
        if contents.index is None or not is_key(key):
            return one_of([any_value(contents), UNBOUND])
        value = contents.index.get(key, UNBOUND)
        if contents.more is UNBOUND or not may_be_unbound(value):
            return value
        return one_of([value, contents.more])

    def item(self, frame: Frame, owner: Value, key: Value, at: int) -> Value:
        """`owner[key]`, for a tuple or a container."""
        if isinstance(owner, Container) and owner.kind == "bag":
            return made_from([any_value(self.held(owner)), owner])
        if isinstance(owner, Container) and owner.kind == "dict":
            value = self.look_up(owner, key)
            if value is UNBOUND:
                raise raised_at("KeyError", frame.code, at)
            if may_be_unbound(value):
                self.state.may_raise("KeyError")
            return if_bound(value)
        contents = self.contents(owner)
        exact = contents.more is UNBOUND
        if type(key) is int and (-len(contents.items) if exact else 0) <= key < len(contents.items):
            return contents.items[key]
        self.state.now.risks += 1
        if not isinstance(key, slice):
            return if_bound(any_value(contents))
        if exact and type(owner) is tuple:
            return owner[key]
        part = Contents(contents.items[key], None, UNBOUND) if exact else vague(contents)
        return self.make(frame, "list", part)

    def has(self, owner: Value, key: Value) -> bool | None:
        """`key in owner`, or None if that is not known."""
        if isinstance(owner, Either):
            return None
        if isinstance(owner, Container) and owner.kind == "dict":
            value = self.look_up(owner, key)
            return None if may_be_unbound(value) and value is not UNBOUND else value is not UNBOUND
        contents = self.contents(owner)
        exact = contents.more is UNBOUND
        if not is_scalar(key):
            return False if exact and not contents.items else None
        for item in contents.items:
            if not is_scalar(item):
                exact = False
            elif item == key:
                return True
        return False if exact else None

    def escape(self, value: Value, objects: bool) -> None:
        """Code that is not followed has been given a value, and may change it."""
        for each in options_of(value):
            if isinstance(each, Container) or (objects and isinstance(each, (Instance, Class))):
                self.memory.write(each, ESCAPED, True)


def _is_shallow(items: tuple[Value, ...], depth: int) -> bool:
    for item in items:
        for each in options_of(item):
            if type(each) is tuple and (depth == 1 or not _is_shallow(each, depth - 1)):
                return False
    return True


def is_key(value: Value) -> bool:
    """Whether a value is equal to nothing but itself, as far as the interpreter can tell."""
    return is_scalar(value) or isinstance(value, (Class, ModuleObject))


def any_value(contents: Contents) -> Value:
    """Return all that a container may hold, as one value. UNBOUND if that is nothing."""
    if contents.any_value is UNBOUND:
        values = [*contents.items, *(contents.index or {}).values()]
        if contents.more is not UNBOUND:
            values.append(contents.more)
        if values:
            contents.any_value = if_bound(one_of(values))
    return contents.any_value


def vague(contents: Contents) -> Contents:
    """Return some of these, in any order."""
    return Contents((), None, any_value(contents))


def joined(first: Contents, second: Contents) -> Contents:
    """Return the items of one and then of the other. Those behind unknown ones keep no place."""
    if first.more is UNBOUND and len(first.items) + len(second.items) <= _MOST_ITEMS:
        return Contents(first.items + second.items, first.index, second.more)
    return Contents(first.items, first.index, if_bound(one_of([first.more, any_value(second)])))


def keys_of(contents: Contents) -> Contents:
    return _sure_part(contents, list(contents.index or {}), UNKNOWN)


def values_of(contents: Contents) -> Contents:
    return _sure_part(contents, list((contents.index or {}).values()), contents.more)


def pairs_of(contents: Contents) -> Contents:
    pairs: list[Value] = [(key, if_bound(value)) for key, value in (contents.index or {}).items()]
    return _sure_part(contents, pairs, (UNKNOWN, if_bound(contents.more)))


def _sure_part(contents: Contents, items: list[Value], other: Value) -> Contents:
    """Split one item for each of a dict's keys by whether the key is surely there."""
    sure: list[Value] = []
    unsure = [] if contents.more is UNBOUND else [other]
    for item, value in zip(items, (contents.index or {}).values(), strict=True):
        if may_be_unbound(value):
            unsure.append(if_bound(item))
        else:
            sure.append(item)
    return Contents(tuple(sure), None, one_of(unsure))


def dict_of(pairs: Contents) -> Contents:
    """Return the contents of a dict that is made from (key, value) pairs."""
    index: Entries = {}
    others: list[Value] = []
    for pair in pairs.items:
        if type(pair) is tuple and len(pair) == 2 and is_key(pair[0]):
            index[pair[0]] = pair[1]
        else:
            others.append(pair)
    if pairs.more is not UNBOUND:
        others += options_of(pairs.more)
    values = [pair[-1] if type(pair) is tuple and pair else UNKNOWN for pair in others]
    return Contents((), index, one_of([*values, UNKNOWN]) if values else UNBOUND)
