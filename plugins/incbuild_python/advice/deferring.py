"""Whether a function can take an import statement: in some, that fails or changes the result."""

from collections.abc import Iterable, Iterator

from incbuild.api.graphs import reachable
from incbuild_python import known
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.index import files_naming
from incbuild_python.model.module import Function, Model, called_as, grouped
from incbuild_python.model.trees import dotted, last_name
from incbuild_python.syntax import nodes, walk

_HOOKS = (*known.RUN_AT_EXIT, *known.RUN_BY_IMPORTS)


def doubt_on_deferring(codebase: Codebase, path: str, function: Function) -> str:
    """Say why an import at the top of a function may do harm, or return ""."""
    if {_own_name(function), called_as(function)} & codebase.remember(_unable_to_import, path):
        return f"{function.name}() may run at exit or within an import, and so cannot import"
    decorators = (".".join(dotted(each)).lower() for each in function.node.decorator_list)
    if any(part in name for name in decorators for part in known.COMPILING_DECORATORS):
        return f"{function.name}() may be compiled by its decorator, which allows no import"
    if function.reads_its_locals:
        return f"{function.name}() would find it among its `locals()`"
    return ""


def _unable_to_import(codebase: Codebase, path: str) -> set[str]:
    """Return the names of a module's functions that a finalizer or an import hook may call."""
    model = codebase.model(path)
    assert model
    finalizing = codebase.remember(_called_by_finalizers)
    return _called_from([*_hooks_in(model), *_generators_cleanup(model), *finalizing], model)


def _called_by_finalizers(codebase: Codebase) -> set[str]:
    """Return the names of all that a `__del__` may call. Any module may define one of them."""
    models = filter(None, map(codebase.model, files_naming(codebase, "__del__")))
    return {name for model in models for name in _called_from(["__del__"], model)}


def _called_from(names: Iterable[str], model: Model) -> set[str]:
    """Return these names, and all that the module's functions or classes of such a name call."""
    by_name, by_call = grouped(model.functions, _own_name), grouped(model.functions, called_as)
    decorated = {_own_name(each) for each in model.functions if each.node.decorator_list}

    def called_by(name: str) -> Iterator[str]:
        for function in {*by_name.get(name, ()), *by_call.get(name, ())}:
            yield from function.references.calls
            yield from decorated.intersection(map(last_name, walk(function.node)))  # properties

    return set(reachable(names, called_by))


def _own_name(function: Function) -> str:
    return function.node.name


def _hooks_in(model: Model) -> Iterator[str]:
    """Yield the hooks' own names, and the `f` of `__del__ = f` and of `addaudithook(f)`."""
    yield from _HOOKS
    for node in model.nodes_at(each for name in _HOOKS for each in model.mentions.of(name)):
        match node:
            case nodes.Assign([hook, *_], value) | nodes.Call(hook, [value]):
                if last_name(hook) in _HOOKS:
                    yield last_name(value)


def _generators_cleanup(model: Model) -> Iterator[str]:
    """Yield what is called in a `finally` round a `yield`. An unfinished generator runs that."""
    offsets = model.tree.source.find(["finally"])
    for function in {model.function_at(offset) for _, offset in offsets}:
        for node in walk(function.node) if function else ():
            cleanup = node.finalbody if isinstance(node, nodes.Try) else ()
            if cleanup and any(isinstance(e, nodes.Yield | nodes.YieldFrom) for e in walk(node)):
                inner = (each for statement in cleanup for each in walk(statement))
                yield from (last_name(each.func) for each in inner if isinstance(each, nodes.Call))
