"""Finds code that gets at a name through its module: to read it, or to patch it."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from incbuild_python import known
from incbuild_python.advice.documents import unscanned_use
from incbuild_python.advice.escapes import Access, accesses_in_any_module, escapes_of
from incbuild_python.advice.importers import aliases_in, importers_of, imports_whole
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.index import (
    assigned,
    attribute,
    candidates,
    named,
    quoted,
    targeted,
)
from incbuild_python.model.mentions import Mention
from incbuild_python.model.module import Model
from incbuild_python.model.trees import dotted, last_name, string_of
from incbuild_python.syntax import nodes, walk


def access_to(codebase: Codebase, path: str, name: str) -> Access | None:
    """Return some place that may get at a module's name without importing it."""
    found = next(accesses_to(codebase, path, name), None)
    place = None if found else unscanned_use(codebase, path, name)
    return Access(*place) if place else found


def accesses_to(codebase: Codebase, path: str, name: str) -> Iterator[Access]:
    """Yield each `module.name`, `"module.name"` or `patch.object(module, "name")` in the code.

    Where the module itself goes out of sight, any name may be taken from it.
    """
    yield from _accesses(codebase, _may_name(codebase, path, name), path, name, lambda _: True)
    yield from (each._replace(patches=False) for each in escapes_of(codebase, path))
    yield from codebase.remember(accesses_in_any_module, name, False)


def is_patched(codebase: Codebase, path: str, name: str) -> bool:
    """Whether any code may give a module's name another value, be it only during a test."""
    likely = _may_name(codebase, path, name) & _may_patch(codebase, name)
    if any(each.patches for each in _accesses(codebase, likely, path, name, _may_be_a_patch)):
        return True
    if codebase.remember(accesses_in_any_module, name, True):
        return True
    escapes = escapes_of(codebase, path)
    return any(each.patches for each in escapes) or bool(
        escapes and is_set_anywhere(codebase, name)
    )


def is_set_anywhere(codebase: Codebase, name: str) -> bool:
    """Whether the project has `x.name = ...`, for any x."""
    setting = (codebase.mentions(each).of(name) for each in candidates(codebase, assigned(name)))
    return any(each.is_attribute and each.is_assigned for found in setting for each in found)


def is_rebound(codebase: Codebase, path: str, name: str) -> bool:
    """Whether a module's name may get another value once an importer has taken it."""
    model = codebase.model(path)
    if model and (name in model.rebound or _changes_halfway(codebase, path, model, name)):
        return True
    if model and (model.may_rebind_any or _is_computed(codebase, path, model, name)):
        return True
    return codebase.remember(is_patched, path, name)


def _is_computed(codebase: Codebase, path: str, model: Model, name: str) -> bool:
    """Whether the module's `__getattr__` makes a name's value each time."""
    is_missing = "__getattr__" in model.bound and name not in model.bound
    return is_missing and codebase.origin_in(codebase.module_at(path), name) is None


def _changes_halfway(codebase: Codebase, path: str, model: Model, name: str) -> bool:
    """Whether a module of the project loads between two definitions, and may take the first."""
    found = [each.statement for each in model.bound.get(name, ())]
    for each in model.imports if len(found) > 1 else ():
        is_between = found[0].end <= each.statement.start < found[-1].start
        if is_between and each.setting != "idle" and codebase.loaded_by(path, each.clause):
            return True
    return False


def is_assigned(codebase: Codebase, path: str, name: str) -> bool:
    """Whether code has `module.name = ...` or `setattr`, which unlike a test's patch may last."""
    if codebase.remember(accesses_in_any_module, name, True):
        return True
    setting = {*candidates(codebase, assigned(name))}
    if setting and escapes_of(codebase, path) and is_set_anywhere(codebase, name):
        return True
    setting.update(candidates(codebase, quoted(name), named("setattr")))
    likely = [each for each in setting if imports_whole(codebase, each, path)]
    found = _accesses(
        codebase, likely, path, name, lambda e: e.is_assigned or e.callee == "setattr"
    )
    return any(each.patches for each in found)


def _stem(codebase: Codebase, path: str) -> str:
    return codebase.resolver.name(path).rpartition(".")[2]


def _may_be_a_patch(mention: Mention) -> bool:
    if mention.is_quoted or mention.callee is not None:
        is_named = (mention.is_quoted or mention.is_assigned) and mention.callee is not None
        return is_named or mention.callee in known.PATCHING_FUNCTIONS
    return not (mention.is_called or mention.has_attribute)


def _may_patch(codebase: Codebase, name: str) -> set[str]:
    """Return the files that may set an attribute of this name, on whichever object."""
    return {
        *candidates(codebase, targeted(name)),
        *candidates(codebase, quoted(name)),
        *candidates(codebase, named(name), named(known.PATCHER_BY_KEYWORDS)),
    }


def _may_name(codebase: Codebase, path: str, name: str) -> set[str]:
    """Return the files that have the name, and may mean this module's."""
    stem = _stem(codebase, path)
    spelling = {*candidates(codebase, named(name)), *candidates(codebase, quoted(name))}
    return {
        *spelling.intersection(importers_of(codebase, path).whole),
        *candidates(codebase, attribute(stem, name)),
        *candidates(codebase, attribute("", name)),
        *candidates(codebase, quoted(name), named(stem)),
        *candidates(codebase, quoted(name), quoted(stem)),
        *candidates(codebase, named(name), named(known.PATCHER_BY_KEYWORDS)),
    }


def _accesses(
    codebase: Codebase,
    others: Iterable[str],
    path: str,
    name: str,
    matters: Callable[[Mention], bool],
) -> Iterator[Access]:
    """Yield the accesses in some files. One that cannot be parsed is taken to read the name."""
    for other in sorted(others):
        search = _Search(codebase, other, path, name)
        mentions = list(filter(matters, search.mentions()))
        if not (mentions and (file := codebase.file(other))):
            continue
        if file.model is None:
            yield Access(other, file.source.line_at(min(each.start for each in mentions)))
        for node in file.model.nodes_at(mentions) if file.model else ():
            if (patches := search.patches(node)) is not None:
                yield Access(other, node.lineno, patches, isinstance(node, nodes.Attribute))


class _Search:
    """Looks in the file `other` for one name of the module at `path`."""

    def __init__(self, codebase: Codebase, other: str, path: str, name: str) -> None:
        self._path = path
        self._module, self._stem = codebase.resolver.name(path), _stem(codebase, path)
        self._name, self._resolve = name, partial(codebase.resolve, other)
        self._mentions, self._model = codebase.mentions(other), partial(codebase.model, other)
        self._aliases = aliases_in(codebase, other, path)

    def mentions(self) -> list[Mention]:
        """Return the mentions of the name that may mean the module's."""
        return list(filter(self._may_be_meant, self._mentions.of(self._name)))

    def patches(self, node: nodes.Node) -> bool | None:
        """Return whether the node patches the name, or None if it does not get at it."""
        match node:
            case nodes.Attribute(owner, self._name, context) if self._is_module(owner):
                return context != nodes.LOAD
            case nodes.Call(callee, [nodes.expr() as first, *others], keywords):
                if last_name(callee) in known.PATCHING_FUNCTIONS and self._is_target(first):
                    return True
                names = (*map(string_of, others), *(each.arg for each in keywords))
                if self._name in names and self._is_module(first):
                    return last_name(callee) not in known.REFLECTING_FUNCTIONS
            case nodes.Constant(str(text)) if self._spells_it(text):
                return False
            case nodes.Constant(self._name) if self._quotes_the_module():
                return False  # as in the table `{"Order": "shop.orders"}`
        return None

    def _may_be_meant(self, mention: Mention) -> bool:
        if owner := mention.owner:
            return owner == self._stem or owner in self._aliases
        if mention.is_assigned and not mention.is_attribute:
            return mention.callee == known.PATCHER_BY_KEYWORDS
        return mention.is_dotted_string

    def _is_module(self, node: nodes.expr) -> bool:
        if isinstance(node, nodes.Attribute):
            return node.attr == self._stem and dotted(node)[:1] not in (("self",), ("cls",))
        if (
            last_name(node) == self._stem and self._stem not in self._aliases
        ):  # another module may pass it on
            origin = self._resolve([self._stem])[0]
            return origin is not None and (origin.path, origin.name) == (self._path, "")
        return last_name(node) in self._aliases or string_of(node) == self._module

    def _quotes_the_module(self) -> bool:
        found = (each for each in self._mentions.of(self._stem) if each.is_dotted_string)
        model = self._model()
        return bool(model and self._module in map(string_of, model.nodes_at(found)))

    def _spells_it(self, text: str) -> bool:
        return f"{text.replace(':', '.')}.".startswith(f"{self._module}.{self._name}.")

    def _is_target(self, node: nodes.expr) -> bool:
        """Whether a patch's first argument may be the name. It may be computed: f"{M}.name"."""
        if isinstance(node, nodes.Constant):
            return self._spells_it(string_of(node) or "")
        return any(f".{self._name}." in f"{string_of(part)}." for part in walk(node))
