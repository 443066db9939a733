"""Whether an annotation may be read as the program runs. If so, its names must be there."""

import ast
import builtins
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from incbuild_python.advice.codebase import Codebase, Origin
from incbuild_python.advice.excerpts import HANDING, MENTIONING, PASSING
from incbuild_python.advice.outline import Outline
from incbuild_python.advice.takers import takers_of
from incbuild_python.advice.uses import Definition, Function, TypeHint, dotted

# Outside the standard library, all else that decorates, or is a base, counts as a reader.
HARMLESS_PACKAGES = frozenset(
    ["attr", "attrs", "mypy_extensions", "pytest", "six", "typing_extensions", "zope"]
)
_READING_NAMES = (
    *("get_type_hints", "get_annotations", "__annotations__", "__annotate__", "annotation"),
    *("return_annotation", "singledispatch", "singledispatchmethod", "resolve_types"),
    *("__dataclass_fields__", "getfullargspec"),
)
# Where one of these is imported, a value that is handed to an unknown callee may be read too.
_READING_PACKAGES = frozenset(
    [
        *("beartype", "cattr", "cattrs", "cyclopts", "dacite", "fastapi", "injector", "litestar"),
        *("marshmallow_dataclass", "mashumaro", "msgspec", "ninja", "omegaconf", "pydantic"),
        *("sqlalchemy", "sqlmodel", "strawberry", "typeguard", "typer", "tyro"),
    ]
)
_ACCESSORS = ("setter", "getter", "deleter")
_STAND_FOR_THE_CLASS = ("__init__", "__new__", "__call__")
_PLAIN = (ast.Name, ast.Constant)
_NO, _MAYBE, _YES = range(3)
_DEPTH = 12
_MOST_TAKERS = 300


class Reader(NamedTuple):
    """Something that may read an annotation. It is `known` if reading them is its business."""

    known: bool
    name: str


def reader_of(
    codebase: Codebase, path: str, annotation: TypeHint, far: bool = True
) -> Reader | None:
    """Only with `far` does it look at the users of the function or class, which takes long."""
    owners = annotation.owners
    if reader := _reader_of_owners(codebase, path, owners):
        return reader
    sign = codebase.remember(_reading_sign, path)
    nearby = Reader(False, sign) if sign else None
    if not owners:
        return nearby if isinstance(annotation.node, ast.Constant) else None  # List["Name"]
    is_field = isinstance(owners[-1], ast.ClassDef)
    for node in ast.walk(annotation.node) if not isinstance(annotation.node, _PLAIN) else ():
        if isinstance(node, ast.Subscript) and (names := dotted(node)):
            origin, _ = codebase.resolve(path, names)
            if names[-1] == "Annotated" or (is_field and origin and _is_foreign(origin)):
                return Reader(bool(sign), f"whatever gives {names[-1]} its meaning")
    is_method = len(owners) > 1 and not is_field and owners[-1].name not in _STAND_FOR_THE_CLASS
    if is_method or not far:
        return nearby
    return codebase.remember(_receiver, path, owners[0].name, is_field) or nearby


def _reader_of_owners(codebase: Codebase, path: str, owners: Sequence[Definition]) -> Reader | None:
    shapers = (names for owner in owners for names in _shapers(owner))
    return max(filter(None, (_reader(codebase, path, each) for each in shapers)), default=None)


def _reader(codebase: Codebase, path: str, names: tuple[str, ...]) -> Reader | None:
    reads = codebase.remember(_reads, path, names, _DEPTH)
    name = ".".join(names) or "a computed base or decorator"
    return None if reads == _NO else Reader(reads == _YES, name)


def _shapers(definition: Definition) -> Iterator[tuple[str, ...]]:
    """Yield the decorators, the bases and the metaclass."""
    for decorator in definition.decorator_list:
        if (names := dotted(decorator))[-1:] not in [(each,) for each in _ACCESSORS]:
            yield names
    if isinstance(definition, ast.ClassDef):
        yield from map(dotted, definition.bases)
        yield from (dotted(each.value) for each in definition.keywords if each.arg == "metaclass")


def _is_foreign(origin: Origin) -> bool:
    package = origin.module.partition(".")[0]
    return origin.path is None and not origin.is_standard and package not in HARMLESS_PACKAGES


def _reads(codebase: Codebase, path: str, names: tuple[str, ...], depth: int) -> int:
    """Whether what a module calls `names` reads the annotations of what it is given."""
    outline = codebase.binders(path, names[0]) if names else None
    if not (outline and depth):
        return _MAYBE
    if names[0] not in outline.bound and hasattr(builtins, names[0]):
        return _NO
    origin, rest = codebase.resolve(path, names)
    if origin is None:
        return _MAYBE
    if origin.path is None:
        is_named = any(name in _READING_NAMES for name in (origin.name, *rest))
        if is_named or origin.module.partition(".")[0] in _READING_PACKAGES:
            return _YES
        return _MAYBE if _is_foreign(origin) else _NO
    definition = codebase.definition(origin)
    if definition is None:
        return _MAYBE
    parts = _parts(codebase, origin, definition)
    found = [codebase.remember(_reads, origin.path, each, depth - 1) for each in parts]
    return max([*found, _MAYBE if codebase.remember(_reading_sign, origin.path) else _NO])


def _parts(codebase: Codebase, origin: Origin, definition: ast.stmt) -> Iterator[tuple[str, ...]]:
    """Yield what a definition is made of, and the imports that it may pass its argument to."""
    outline = codebase.binders(origin.path, origin.name)
    assert outline and origin.path
    if not isinstance(definition, Definition):
        for statement in outline.bound[origin.name]:
            if isinstance(statement, ast.ImportFrom) and not statement.level:
                if _is_foreign(Origin(statement.module or "", "")):
                    yield ()
            elif not isinstance(value := getattr(statement, "value", None), ast.Constant):
                yield dotted(value) if value else ()
        return
    yield from _shapers(definition)
    is_metaclass = isinstance(definition, ast.ClassDef) and any(
        base[-1:] in (("type",), ("ABCMeta",)) for base in map(dotted, definition.bases)
    )
    has_hooks = is_metaclass or b"__init_subclass__" in codebase.source(origin.path)
    if isinstance(definition, ast.ClassDef) and not has_hooks:
        return
    outline = codebase.outline(origin.path)
    if outline is None:
        yield ()
        return
    definition = outline.bound[origin.name][-1]
    for routine in outline.routines:
        is_hook = is_metaclass or routine.header.name == "__init_subclass__"
        if routine.header is definition or (is_hook and definition in routine.classes):
            for name in sorted(routine.uses.names() & outline.imported.keys()):
                yield from ((name, *use.names) for use in routine.uses.of(name) if use.called)


def _reading_sign(codebase: Codebase, path: str) -> str:
    """Name something in a module that reads annotations."""
    for (level, module, _), _, kind, *_ in codebase.workspace.scan(path) or ():
        if not level and kind != "typing" and module.partition(".")[0] in _READING_PACKAGES:
            return str(module.partition(".")[0])
    signs = [name for name in _READING_NAMES if not name.startswith("singledispatch")]
    if b".annotation" not in codebase.source(path):  # alone, it is too common a word
        signs.remove("annotation")
    return next((name for name in signs if codebase.mentions(path, name)), "")


def _receiver(codebase: Codebase, path: str, name: str, is_field: bool) -> Reader | None:
    """Return a reader that a function or class is handed to, anywhere in the project."""
    holders: list[tuple[str, tuple[str, ...]]] = [(path, (name,))]
    seen = set(holders)
    least = HANDING if is_field else PASSING  # only a class's fields are read through annotations
    for holder, names in holders:  # grows
        wanted = MENTIONING if codebase.remember(_reading_sign, holder) else least
        outline = codebase.excerpt(holder, names[-1], wanted)
        if outline is None or len(holders) > _MOST_TAKERS:
            return Reader(False, f"one of the users of {name}")
        if receiver := _receiver_in(codebase, holder, outline, names, is_field):
            return receiver._replace(name=f"{receiver.name} in {holder}")
        if len(names) == 1:
            aliases = [(holder, (b.local,)) for b in outline.bindings if b.name == names[0]]
            following = dict.fromkeys([*aliases, *_next_holders(codebase, holder, *names)])
            fresh = [each for each in following if each not in seen]
            holders += [each for each in fresh if _may_name(codebase, *each)]
            seen.update(fresh)
    return None


def _next_holders(
    codebase: Codebase, path: str, name: str
) -> Iterator[tuple[str, tuple[str, ...]]]:
    takers = takers_of(codebase, path)
    yield from ((star, (name,)) for star in takers.stars)
    yield from ((taker, (name,)) for taker in takers.by_name.get(name, ()) if taker.endswith(".py"))
    yield from ((holder, ("", name)) for holder in takers.holders if holder.endswith(".py"))


def _may_name(codebase: Codebase, path: str, names: Sequence[str]) -> bool:
    return bool(names[0] or codebase.words(path).after((b".",), names[1]))


def _receiver_in(
    codebase: Codebase, path: str, outline: Outline, names: Sequence[str], is_field: bool
) -> Reader | None:
    """`names` is the local name, or "" and an attribute of some imported module."""

    def binders(name: str) -> Outline:
        return codebase.binders(path, name) or outline

    sign = codebase.remember(_reading_sign, path)
    if names[0]:
        uses = [use for _, use in outline.uses_of(names[0]) if not use.attributes]
    else:
        found = [outline.uses, *(routine.uses for routine in outline.routines_with(names[1]))]
        every = (
            (root, use) for each in found for root in sorted(each.names()) for use in each.of(root)
        )
        taking = ((root, use) for root, use in every if use.names[-1:] == (names[1],))
        uses = [use for root, use in taking if root in binders(root).imported]
    if sign and not uses and names[0] not in outline.bound and names[0]:
        return Reader(False, sign)  # it is imported inside a function
    for use in uses:
        for callee in map(dotted, use.receivers):
            is_global = callee and (
                hasattr(builtins, callee[0]) or callee[0] in binders(callee[0]).bound
            )
            if is_global and (reader := _reader(codebase, path, callee)):
                return reader
            if sign and not is_global:
                return Reader(False, sign)
        if is_field and use.annotation:
            owners = use.annotation.owners
            if reader := _reader_of_owners(codebase, path, owners):
                return reader
            if sign and owners and isinstance(owners[-1], Function):
                return Reader(False, sign)
    return None
