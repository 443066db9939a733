"""Whether an annotation may be read as the program runs. If so, its names must be there."""

import builtins
from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

from incbuild.api.graphs import reachable
from incbuild_python import known
from incbuild_python.advice.accesses import accesses_to
from incbuild_python.advice.importers import importers_of
from incbuild_python.model.codebase import Codebase, Origin
from incbuild_python.model.index import candidates, files_naming, named, quoted
from incbuild_python.model.mentions import Mention
from incbuild_python.model.module import Model
from incbuild_python.model.references import Annotation, Reference
from incbuild_python.model.trees import (
    FunctionOrClass,
    ImportStatement,
    dotted,
    is_metaclass,
    last_name,
    nodes_at,
)
from incbuild_python.scan.statements import scanned_imports
from incbuild_python.syntax import nodes, walk

_ACCESSORS = (("setter",), ("getter",), ("deleter",))
_STAND_FOR_THE_CLASS = ("__init__", "__new__", "__call__")
# A class that stands in one of these is only derived from, compared, caught, raised or matched.
_ONLY_LOOK = (nodes.ClassDef, nodes.Compare, nodes.ExceptHandler, nodes.Raise, nodes.MatchClass)
_DEPTH = 12
_MOST_USERS = 300


class Reader(NamedTuple):
    """Something that may read an annotation."""

    is_known: bool  # whether reading annotations is its business
    name: str


class _Reads(IntEnum):
    NO = 0
    MAYBE = 1
    YES = 2


class _User(NamedTuple):
    """A module that has a function or class under some name."""

    path: str
    name: str
    as_attribute: bool = False  # of a module that it imports


def reader_of(
    codebase: Codebase, path: str, annotation: Annotation, far: bool = True
) -> Reader | None:
    """Return what may read an annotation. With `far`, follow its owner to all that use it."""
    owners = annotation.owners
    if reader := _reader_of_owners(codebase, path, owners):
        return reader
    tool = codebase.remember(_reading_tool, path)
    nearby = Reader(False, tool) if tool else None
    if not owners:
        if isinstance(
            annotation.node, nodes.Constant
        ):  # List["Name"], which any annotation may use
            return nearby or codebase.remember(_reader_anywhere, False)
        return _reader_of_variables(codebase, path, annotation)
    is_field = isinstance(owners[-1], nodes.ClassDef)
    if is_field and _is_a_marker_from_the_project(codebase, path, dotted(annotation.node)):
        return Reader(True, "dataclass")
    for node in walk(annotation.node):
        if isinstance(node, nodes.Subscript) and (names := dotted(node)):
            origin = codebase.resolve(path, names)[0] if is_field else None
            if names[-1] == "Annotated" or (origin and _is_unknown_library(origin)):
                return Reader(bool(tool), f"whatever gives {names[-1]} its meaning")
    if not far:
        return nearby
    return codebase.remember(_far_reader, path, owners) or nearby


def _reader_of_variables(codebase: Codebase, path: str, annotation: Annotation) -> Reader | None:
    """Return a reader of the module's own `__annotations__`. A function's variables are in none."""
    model, name = codebase.model(path), "__annotations__"
    if model is None or model.function_at(annotation.node.start):
        return None
    is_read = any(model.uses_of(name)) or any(accesses_to(codebase, path, name))
    return Reader(False, name) if is_read else None


def _is_a_marker_from_the_project(codebase: Codebase, path: str, names: tuple[str, ...]) -> bool:
    """Whether it is `ClassVar` or the like, as an alias or passed on. Its value must be there."""
    model = codebase.model(path)
    imported = model.imported.get(names[0]) if model and names else None
    if not (imported and codebase.loaded_by(path, imported[0].clause)):
        return False
    origin = codebase.resolve(path, names)[0]
    home = codebase.model(origin.path) if origin else None
    definitions = home.bound.get(origin.name, ()) if origin and home else ()
    values = (dotted(getattr(each.statement, "value", None)) for each in definitions)
    return any(name in known.FIELD_MARKERS for name in chain(names, *values))


def _far_reader(codebase: Codebase, path: str, owners: Sequence[FunctionOrClass]) -> Reader | None:
    """Return a reader that may come by the owner of an annotation, or by what holds that."""
    *outer, owner = owners
    model = codebase.model(path)
    is_local = bool(model and model.function_at(owner.start))
    is_field = isinstance(owner, nodes.ClassDef)
    if is_local:
        mentions = codebase.mentions(path).of(owner.name)
        is_kept = is_field or any(
            each.start > owner.end and _may_pass_on(each) for each in mentions
        )
        return Reader(False, f"whatever gets {owner.name}") if is_kept else None
    is_method = bool(outer) and not is_field and owner.name not in _STAND_FOR_THE_CLASS
    inner = tuple(each.name for each in owners[1:])
    if reader := codebase.remember(_receiver, _User(path, owners[0].name), inner, is_field):
        return reader if not is_method else reader._replace(is_known=False)
    if is_method and (reader := _receiver_of_method(codebase, path, owner)):
        return reader
    if isinstance(owner, nodes.ClassDef) and (
        reader := _reader_of_instances(codebase, path, owner)
    ):
        return reader
    return _reader_of_a_registry(codebase, path, owners)


def _reader_of_instances(codebase: Codebase, path: str, cls: nodes.ClassDef) -> Reader | None:
    """Return a reader that may get a class from an instance, `cls` or a base: those go anywhere."""
    if _is_a_typed_dict(codebase, path, cls):  # its instances are plain dicts
        return None
    spelled = (each for name in ("cls", "self") for each in codebase.mentions(path).of(name))
    given = (each for each in spelled if not each.has_attribute and each.callee is not None)
    for node in nodes_at([cls], sorted(each.start for each in given)):
        is_given = isinstance(node, nodes.Call) and {"cls", "self"} & {*map(last_name, node.args)}
        if is_given and _is_of_an_unknown_library(codebase, path, node):
            return Reader(False, f"whatever gets {cls.name}")
    return codebase.remember(_reader_anywhere, bool(cls.decorator_list or cls.bases))


def _is_a_typed_dict(codebase: Codebase, path: str, cls: nodes.ClassDef) -> bool:
    def bases(child: tuple[str, nodes.ClassDef]) -> Iterator[tuple[str, nodes.ClassDef]]:
        for base in child[1].bases:
            origin = codebase.resolve(child[0], dotted(base))[0]
            if origin and origin.path and (home := codebase.model(origin.path)):
                found = (each.statement for each in home.bound.get(origin.name, ()))
                yield from ((origin.path, e) for e in found if isinstance(e, nodes.ClassDef))

    family = reachable([(path, cls)], bases)
    return any(last_name(base) == "TypedDict" for _, each in family for base in each.bases)


def _is_of_an_unknown_library(codebase: Codebase, path: str, node: nodes.Node) -> bool:
    """Whether a node is a call of outside code that may read annotations."""
    callee = dotted(node.func) if isinstance(node, nodes.Call) else ()
    origin = codebase.resolve(path, callee)[0] if callee else None
    return bool(origin and _is_unknown_library(origin))


def _receiver_of_method(codebase: Codebase, path: str, method: FunctionOrClass) -> Reader | None:
    """Return a reader if `x.method` is a value, for any x, near the class or near a reader."""
    decorators = (dotted(each)[-1:] for each in method.decorator_list)
    is_property = any(e in (("property",), ("cached_property",), *_ACCESSORS) for e in decorators)
    near = {path, *codebase.workspace.importers(path)}
    for other in () if is_property else candidates(codebase, named(method.name)):
        for each in codebase.mentions(other).of(method.name):
            is_a_value = not (each.is_called or each.is_assigned or each.is_quoted)
            if (
                each.is_attribute
                and is_a_value
                and (other in near or codebase.remember(_reading_tool, other))
                and not _is_in_an_import(codebase, other, each)
            ):
                return Reader(False, f"whatever gets {method.name} from {other}")
    for other in () if is_property else codebase.remember(_dispatchers):
        if not near.isdisjoint([other, *codebase.workspace.importers(other)]):
            return Reader(False, f"{other}, which may get {method.name} by its name,")
    return None


def _is_in_an_import(codebase: Codebase, path: str, mention: Mention) -> bool:
    """Whether a name is only part of a module's, as in `from app.scan import File`."""
    model = codebase.model(path)
    return bool(model and any(isinstance(e, ImportStatement) for e in model.nodes_at([mention])))


def _dispatchers(codebase: Codebase) -> list[str]:
    """Return the files in which one function reads annotations and has `getattr(x, computed)`."""
    found = set()
    for name in known.READ_ANY_ANNOTATION:
        for path in candidates(codebase, named(name), named("getattr")):
            model = codebase.model(path)
            reading = [each for each in codebase.mentions(path).of(name) if not each.is_quoted]
            for function in model.functions_at(reading) if model else ():
                if any(map(_calls_for_a_computed_attribute, walk(function.node))):
                    found.add(path)
    return sorted(found)


def _calls_for_a_computed_attribute(node: nodes.Node) -> bool:
    match node:
        case nodes.Call(nodes.Name("getattr"), [_, key, *_]):
            return not isinstance(key, nodes.Constant)
    return False


def _reader_of_a_registry(
    codebase: Codebase, path: str, owners: Sequence[FunctionOrClass]
) -> Reader | None:
    """Return a reader if one of the project's decorators may keep a function or class."""
    for names in (dotted(each) for owner in owners for each in owner.decorator_list):
        origin = codebase.resolve(path, names)[0]
        if origin and origin.path:
            if codebase.remember(_collects, origin):
                return Reader(False, f"whatever {'.'.join(names)} keeps it for")
            if reader := codebase.remember(_reader_anywhere, False):
                return reader
    return None


def _collects(codebase: Codebase, decorator: Origin) -> bool:
    """Whether a definition puts anything in a list, a set or a dict."""
    model = codebase.model(decorator.path)
    for definition in model.bound.get(decorator.name, ()) if model else ():
        for node in walk(definition.statement):
            match node:
                case nodes.Assign([nodes.Subscript(), *_], nodes.Name()):
                    return True
                case nodes.Call(nodes.Attribute(attr=name)) if name in known.CHANGING_METHODS:
                    if any(isinstance(each, nodes.Name | nodes.Tuple) for each in node.args):
                        return True
    return False


def _reader_anywhere(codebase: Codebase, or_a_package: bool) -> Reader | None:
    """Return code of the project that reads annotations, or else a package that does."""
    names = (*known.READ_ANY_ANNOTATION, "fields")
    for name in (*names, *(sorted(known.READING_PACKAGES) if or_a_package else ())):
        by_string = candidates(codebase, quoted(name)) if name.startswith("__") else ()
        for path in chain(files_naming(codebase, name), by_string):
            tool = codebase.remember(_reading_tool, path)
            if tool and (or_a_package or tool in names):
                return Reader(False, f"{tool} in {path}")
    return None


def _reader_of_owners(
    codebase: Codebase, path: str, owners: Sequence[FunctionOrClass]
) -> Reader | None:
    makers = (names for owner in owners for names in _decorators_and_bases(owner))
    readers = filter(None, (_reader(codebase, path, each) for each in makers))
    return max(readers, key=lambda reader: (reader.is_known, reader.name), default=None)


def _reader(codebase: Codebase, path: str, names: tuple[str, ...]) -> Reader | None:
    reads = codebase.remember(_reads, path, names, _DEPTH)
    name = ".".join(names) or "a computed base or decorator"
    return None if reads == _Reads.NO else Reader(reads == _Reads.YES, name)


def _decorators_and_bases(definition: FunctionOrClass) -> Iterator[tuple[str, ...]]:
    """Yield their dotted names, and the metaclass's."""
    decorators = map(dotted, definition.decorator_list)
    yield from (names for names in decorators if names[-1:] not in _ACCESSORS)
    if isinstance(definition, nodes.ClassDef):
        yield from map(dotted, definition.bases)
        yield from (dotted(each.value) for each in definition.keywords if each.arg == "metaclass")


def _is_unknown_library(origin: Origin) -> bool:
    is_known = origin.is_standard or origin.outside_package in known.IGNORE_ANNOTATIONS
    return origin.path is None and not is_known


def _reads(codebase: Codebase, path: str, names: tuple[str, ...], depth: int) -> _Reads:
    """Whether what a module calls `names` reads the annotations of what it is given."""
    model = codebase.model(path)
    if not (model and names and depth):
        return _Reads.MAYBE
    if names[0] not in model.bound and hasattr(builtins, names[0]):
        return _Reads.NO
    origin, rest = codebase.resolve(path, names)
    if origin is None:
        return _Reads.MAYBE
    if origin.path is None:
        is_named = not known.READING_NAMES.isdisjoint((origin.name, *rest))
        if is_named or origin.outside_package in known.READING_PACKAGES:
            return _Reads.YES
        return _Reads.MAYBE if _is_unknown_library(origin) else _Reads.NO
    home = codebase.model(origin.path)
    if home is None or origin.name not in home.bound:
        return _Reads.MAYBE
    found = [
        codebase.remember(_reads, origin.path, e, depth - 1) for e in _parts(home, origin.name)
    ]
    has_tool = codebase.remember(_reading_tool, origin.path)
    return max([*found, _Reads.MAYBE if has_tool else _Reads.NO])


def _parts(model: Model, name: str) -> Iterator[tuple[str, ...]]:
    """Yield what a definition is made of, and the imports that it may pass its argument to."""
    definition = model.bound[name][-1].statement
    if not isinstance(definition, FunctionOrClass):
        for statement in (each.statement for each in model.bound[name]):
            if isinstance(statement, nodes.ImportFrom) and not statement.level:
                if _is_unknown_library(Origin(statement.module or "", "")):
                    yield ()
            elif not isinstance(value := getattr(statement, "value", None), nodes.Constant):
                yield dotted(value)
        return
    yield from _decorators_and_bases(definition)
    all_may_run = isinstance(definition, nodes.FunctionDef) or is_metaclass(definition)
    for function in model.functions_in.get(definition, ()):
        if all_may_run or function.node.name == "__init_subclass__":
            for used in sorted(function.references.names() & model.imported.keys()):
                calls = (each for each in function.references.of(used) if each.is_called)
                yield from ((used, *call.names) for call in calls)


def _reading_tool(codebase: Codebase, path: str) -> str:
    """Name something that a module imports or uses, and that reads annotations; or return ""."""
    for each in scanned_imports(path, codebase.workspace):
        package = each.module.partition(".")[0]
        if not each.level and each.kind != "typing" and package in known.READING_PACKAGES:
            return package
    for name in known.READ_ANY_ANNOTATION:
        spelled = codebase.mentions(path).of(name) if name.startswith("__") else ()
        if any(each.is_dotted_string for each in spelled):  # getattr(x, "__annotations__", {})
            return name
        if codebase.mentions(path).in_code(name):
            model = codebase.model(path)
            is_common = name in known.READ_ONLY_AS_ATTRIBUTES
            if model is None or (model.has_attribute if is_common else model.refers_to)(name):
                return name
    mentions = codebase.mentions(path)
    asks = (each.is_called and each.owner in ("", "dataclasses") for each in mentions.of("fields"))
    if any(asks) and any(each.is_attribute for each in mentions.of("type")):
        return "fields"
    return ""


def _receiver(
    codebase: Codebase, start: _User, inner: Sequence[str], is_field: bool
) -> Reader | None:
    """Return a reader that a function or class is passed to, anywhere in the project.

    `inner` leads from it to the owner of the annotation. The classes that derive from it, or that
    have it in a field, are followed too.
    """
    derived: dict[_User, list[_User]] = {}
    users = reachable([start], lambda user: codebase.remember(_next_users, user) + derived[user])
    for count, user in enumerate(users, 1):
        if count > _MOST_USERS:
            return Reader(False, f"one of the users of {start.name}")
        # Most users never name the method, so all methods of a class share their answers.
        is_named = inner and codebase.mentions(user.path).of(inner[0])
        question = user, (inner[0],) if is_named else (), is_field
        reader, derived[user] = codebase.remember(_receiver_in, *question)
        if reader:
            return Reader(reader.is_known, f"{reader.name} in {user.path}")
    return None


def _may_pass_on(mention: Mention) -> bool:
    """Whether it may be an argument, a base, an annotation, or a value that is kept."""
    return not (mention.is_called or mention.has_attribute or mention.callee in known.ONLY_LOOK)


def _local_names(codebase: Codebase, importer: str, name: str) -> list[str]:
    """Return what a module calls a name that it imports."""
    mentions = codebase.mentions(importer).of(name)
    model = codebase.model(importer) if any(each.alias for each in mentions) else None
    found = (e for e in model.nodes_at(mentions) if isinstance(e, nodes.alias)) if model else ()
    return [each.asname or name for each in found if each.name == name] or [name]


def _next_users(codebase: Codebase, user: _User) -> list[_User]:
    """Return the importers that can get a name from a module."""
    if user.as_attribute:
        return []
    importers, name = importers_of(codebase, user.path), user.name
    found = [_User(path, name) for path in importers.by_star]
    for path in importers.by_name.get(name, ()):
        if path.endswith(".py"):
            found += [_User(path, local) for local in _local_names(codebase, path, name)]
    if importers.whole:
        spelling = {*candidates(codebase, named(name)), *candidates(codebase, quoted(name))}
        for path in filter(spelling.__contains__, importers.whole):
            if any(each.is_attribute for each in codebase.mentions(path).of(name)):
                found.append(_User(path, name, as_attribute=True))
    return found


def _receiver_in(
    codebase: Codebase, user: _User, inner: Sequence[str], is_field: bool
) -> tuple[Reader | None, list[_User]]:
    """Return a reader in one module, or else its classes that hold the annotation too."""
    path, tool = user.path, codebase.remember(_reading_tool, user.path)
    mentions = codebase.mentions(path).of(user.name)
    leading_on = [*inner[:1], "__args__"]  # the attributes that may hold the annotation
    has_inner = any(map(codebase.mentions(path).in_code, leading_on))

    def is_telling(each: Mention) -> bool:
        is_an_instance = is_field and each.is_called and each.callee is not None
        return _may_pass_on(each) or is_an_instance or (has_inner and each.has_attribute)

    telling = [each for each in mentions if tool or each.alias or is_telling(each)]
    if not user.as_attribute and (reader := codebase.remember(_reflection, user)):
        return reader, []
    if not (tool or telling):
        return None, []
    if (model := codebase.model(path)) is None:
        return Reader(False, "code that cannot be parsed"), []
    references = _references(user, model, telling)
    if not user.as_attribute and _is_passed_on_locally(model, user.name, telling, bool(tool)):
        return Reader(False, tool or f"whatever gets {user.name}"), []
    derived = []
    for reference, names in references:
        if names and not (names[0] in known.READING_NAMES or names[0] in leading_on):
            continue
        top = next(nodes_at(model.tree.body, [reference.node.start]))
        if is_field and (alias := _alias_made_by(top)):
            derived.append(_User(path, alias))
            continue
        if reader := _receiver_of(codebase, user, model, reference, is_field):
            return reader, []
        owners = reference.annotation.owners if reference.annotation and is_field else ()
        if owners and (reader := _reader_of_owners(codebase, path, owners)):
            return reader, []
        if tool and owners and isinstance(owners[-1], nodes.FunctionDef):
            return Reader(False, tool), []
        is_in_a_field = owners and isinstance(owners[-1], nodes.ClassDef)
        if isinstance(top, nodes.ClassDef) and (
            is_in_a_field or any(e.start <= reference.node.start < e.end for e in top.bases)
        ):
            derived.append(_User(path, top.name))
    return None, derived


def _is_passed_on_locally(model: Model, name: str, mentions: list[Mention], any_use: bool) -> bool:
    """Whether a function that imports a name for itself does more with it than to call it."""
    for each in mentions:
        function = model.function_at(each.start) if any_use or _may_pass_on(each) else None
        if function and not function.references.of(name):
            *_, node = model.nodes_at([each])
            is_hinted = any(
                hint.node.start <= each.start < hint.node.end
                for hint in function.references.annotations
            )
            if isinstance(node, nodes.Name) and not is_hinted:
                return True
    return False


def _alias_made_by(statement: nodes.Node) -> str:
    """Return `X` for a statement such as `X = Union[A, B]`, and else ""."""
    match statement:
        case nodes.Assign(
            [nodes.Name(name)], nodes.Subscript() | nodes.Name() | nodes.BinOp() as value
        ):
            has_a_call = any(isinstance(each, nodes.Call) for each in walk(value))
            return "" if has_a_call or name.isupper() else name
    return ""


def _reflection(codebase: Codebase, user: _User) -> Reader | None:
    """Return a reader if code may take the name from its module by a string, or take them all."""
    model = codebase.model(user.path)
    if model and user.name in model.bound and user.name not in model.imported:
        for each in accesses_to(codebase, user.path, user.name):
            if not (each.is_plain or each.patches):
                return Reader(False, f"{each.path}:{each.line}, which may get {user.name}")
    return None


def _receiver_of(
    codebase: Codebase, user: _User, model: Model, reference: Reference, is_field: bool
) -> Reader | None:
    """Return a reader that gets a function or class at one place, or may get it from there."""
    tool = codebase.remember(_reading_tool, user.path)
    for callee in map(dotted, reference.receivers):
        is_global = callee and (hasattr(builtins, callee[0]) or callee[0] in model.bound)
        if is_global and (reader := _reader(codebase, user.path, callee)):
            return reader
        if tool and not is_global:
            return Reader(False, tool)
    if reference.annotation or reference.rebinds or (reference.is_called and not is_field):
        return None
    end = (reference.attributes[-1] if reference.attributes else reference.node).end
    around = [each for each in nodes_at(model.tree.body, [reference.node.start]) if each.end >= end]
    within = (nodes.Name, nodes.Attribute, nodes.Tuple, nodes.keyword, nodes.Subscript)
    parents = [each for each in around if not isinstance(each, within)]
    if reference.is_called:  # an instance tells its class to the library that it is given to
        escapes = _is_of_an_unknown_library(codebase, user.path, parents[-2])
    elif isinstance(parents[-1], nodes.Call):
        escapes = last_name(parents[-1].func) not in known.ONLY_LOOK
    else:
        escapes = not isinstance(parents[-1], _ONLY_LOOK)
    return Reader(False, f"whatever gets {user.name}") if escapes else None


def _references(
    user: _User, model: Model, mentions: list[Mention]
) -> list[tuple[Reference, tuple[str, ...]]]:
    """Return the references to the function or class, each with the attributes taken of it."""
    if not user.as_attribute:
        return [(use.reference, use.reference.names) for use in model.uses_of(user.name, mentions)]
    roots = sorted({each.root for each in mentions if each.owner} & model.imported.keys())
    found = (use.reference for root in roots for use in model.uses_of(root, mentions))
    return [(e, e.names[e.names.index(user.name) + 1 :]) for e in found if user.name in e.names]
