"""Whether the rest of the program counts on a module's being loaded."""

import re
from collections.abc import Sequence
from functools import cache, partial
from itertools import chain

from incbuild.api.disk import unless_unreadable
from incbuild.api.loading import PASSIVE, Effect, Trace
from incbuild_python import known
from incbuild_python.advice.accesses import is_rebound
from incbuild_python.advice.escapes import escapes_of
from incbuild_python.advice.importers import importers_of
from incbuild_python.advice.presence import effects_of_presence, is_patched_outside
from incbuild_python.advice.setters import may_be_set
from incbuild_python.loading.effects import CACHE
from incbuild_python.loading.entries import own_trace
from incbuild_python.loading.reads import ITEMS, OPAQUE, STANDARD
from incbuild_python.loading.trials import EntryTrials
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.index import attribute, candidates, files_naming, named, quoted
from incbuild_python.model.trees import is_main_guard, last_name
from incbuild_python.syntax import nodes, walk

_SPARING = "disable_existing_loggers"
_SPARES = re.compile(rb"%b\W+False" % _SPARING.encode())


def side_effect(codebase: Codebase, path: str) -> str:
    """Return a clause on why it may matter that a module is loaded, or ""."""
    if not path.endswith(".py"):
        return f"{path} could not be examined"
    trace = own_trace(path, codebase.resolver, codebase.workspace)
    for effect in trace.effects:
        if _counts(codebase, effect):
            return effect.clause()
    if trace.doubts or trace.failures:
        return f"{path} could not be examined"
    return _read_without_import(codebase, path)


def traces(codebase: Codebase, entries: Sequence[str]) -> dict[str, list[Trace]]:
    """Return the traces of some entries, with only the effects that a program could notice."""
    sources = [path for path in entries if path.endswith(".py")]
    trials = EntryTrials(sources, codebase.resolver, codebase.workspace, watches=True)
    found, counts = trials.traces(sources), cache(partial(_counts, codebase))
    distinct = {id(trace): trace for each in found.values() for trace in each}
    presence = cache(partial(codebase.remember, effects_of_presence))
    sifted = {}
    for key, trace in distinct.items():
        last = chain.from_iterable(map(presence, trace.loaded))
        sifted[key] = trace._replace(effects=(*filter(counts, trace.effects), *last))
    return {
        entry: [_with_second_run(codebase, entry, sifted[id(trace)]) for trace in each]
        for entry, each in found.items()
    }


def _with_second_run(codebase: Codebase, entry: str, trace: Trace) -> Trace:
    """A script that is imported by what it loads runs twice: as `__main__`, and by its name."""
    if not codebase.remember(_is_a_script, entry):
        return trace
    own = (each for each in trace.effects if each.path == entry and each.kind not in PASSIVE)
    if (effect := next(own, None)) is None:
        return trace
    for path in trace.loaded:
        if any(e.target == entry and e.kind == "eager" for e in codebase.workspace.imports(path)):
            again = Effect(entry, effect.line, "call", "its code a second time, run as a script")
            return trace._replace(effects=(*trace.effects, again))
    return trace


def _is_a_script(codebase: Codebase, path: str) -> bool:
    model = codebase.model(path) if path in candidates(codebase, quoted("__main__")) else None
    return bool(model and any(map(is_main_guard, model.tree.body)))


def _counts(codebase: Codebase, effect: Effect) -> bool:
    """Whether a program could tell when, or whether, an effect has happened."""
    if effect.kind == "subclass":
        return codebase.remember(_is_enumerated, effect.owner, effect.target)
    if effect.target.endswith(CACHE):
        return effect.target.removesuffix(CACHE) in codebase.remember(_watched_caches)
    if effect.owner == STANDARD:
        may_be_missing = effect.target in known.UNSURE_NAMES
        return may_be_missing or codebase.remember(is_patched_outside, effect.target)
    if effect.target == known.GET_LOGGER:
        return codebase.remember(_tells_loggers_apart)
    if effect.target.endswith(OPAQUE):
        names = tuple(effect.target.removesuffix(OPAQUE).split("."))
        return codebase.remember(_changing_home, effect.owner, names) not in ("", effect.path)
    if effect.kind == "read" and effect.owner and not effect.target.endswith(ITEMS):
        is_set = may_be_set if effect.target.startswith(".") else is_rebound
        return codebase.remember(is_set, effect.owner, effect.target.removeprefix("."))
    return effect.target != "super.__init_subclass__"  # a base that has one is an effect itself


def _changing_home(codebase: Codebase, path: str, names: tuple[str, ...]) -> str:
    """Return the module that makes an unknown value, or "" if its contents cannot change."""
    origin, rest = codebase.resolve(path, names)
    home = codebase.model(origin.path) if origin else None
    if not (origin and origin.path and home):
        return "" if origin or names[-1].startswith("__") else "elsewhere"
    if rest:
        return origin.path if may_be_set(codebase, origin.path, rest[-1]) else ""
    statements = (each.statement for each in home.bound.get(origin.name, ()))
    values = filter(None, (getattr(each, "value", None) for each in statements))
    for call in (node for value in values for node in walk(value) if isinstance(node, nodes.Call)):
        if last_name(call.func) not in known.MAKE_CONSTANTS:
            return origin.path
    return ""


def _tells_loggers_apart(codebase: Codebase) -> bool:
    """Whether the project may treat the loggers that exist otherwise than those made later."""
    if any(any(files_naming(codebase, name)) for name in known.TELL_LOGGERS_APART):
        return True
    if not any(any(files_naming(codebase, name)) for name in known.CONFIGURE_LOGGING):
        return False
    paths = {*candidates(codebase, named(_SPARING)), *candidates(codebase, quoted(_SPARING))}
    texts = (unless_unreadable(codebase.workspace.read, path) or b"" for path in paths)
    return not any(map(_SPARES.search, texts))


def _watched_caches(codebase: Codebase) -> set[str]:
    """Return the names of the functions whose caches some code looks into, or empties."""
    found = ((name, path) for name in known.CACHE_METHODS for path in files_naming(codebase, name))
    return {each.owner for name, path in found for each in codebase.mentions(path).of(name)}


def _is_enumerated(codebase: Codebase, path: str, name: str) -> bool:
    """Whether some module that knows the class `name` of `path` asks for subclasses."""
    asking = files_naming(codebase, "__subclasses__")
    return any(other == path or codebase.mentions(other).in_code(name) for other in asking)


def _read_without_import(codebase: Codebase, path: str) -> str:
    """Say where code reads the submodule `a.b` as an attribute of `a` and does not import it."""
    package, _, stem = codebase.resolver.name(path).rpartition(".")
    packages = [each.path for each in codebase.resolver.place(path).packages if each.path != path]
    if not (package and packages and packages[0]):
        return ""
    for each in escapes_of(codebase, packages[0]):
        if any(map(codebase.mentions(each.path).in_code, known.REFLECTING_FUNCTIONS)):
            return f"{each.path}:{each.line} may read {package}.{stem} without importing it"
    likely = set(importers_of(codebase, packages[0]).whole)
    likely.intersection_update(candidates(codebase, named(stem)))
    likely.update(candidates(codebase, attribute(package.rpartition(".")[2], stem)))
    for other in sorted(likely.difference(codebase.workspace.importers(path), [path])):
        mentions = [each for each in codebase.mentions(other).of(stem) if each.owner]
        if not (mentions and (model := codebase.model(other))):
            continue
        for root in sorted({each.root for each in mentions} & model.imported.keys()):
            for names in sorted({use.reference.names for use in model.uses_of(root, mentions)}):
                way = (root, *names[: names.index(stem) + 1]) if stem in names else ()
                if way and codebase.resolve(other, way)[0] == codebase.module_at(path):
                    return f"{other} reads {'.'.join(way)} without importing it"
    return ""
