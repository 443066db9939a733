"""Finds what loading imports through code that takes the names from a folder's listing.

The graph has no edges for such a loader, so the search for hidden cycles would not come by it.
Each module that may call one as it loads is run, to see what that imports.
"""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from incbuild.api import Doubt, Workspace
from incbuild.api.loading import Abandoned, every_import_runs, more_frames
from incbuild_python.known import IMPORTERS, LIST_A_FOLDER, RUN_A_MODULE
from incbuild_python.language import PythonImports
from incbuild_python.loading.errors import LateImport, SiteDoubt
from incbuild_python.loading.runs import Run, new_program, outermost_package, snapshot_of
from incbuild_python.model.files import file_at, model_of
from incbuild_python.model.mentions import Mention
from incbuild_python.model.module import Function, Model
from incbuild_python.model.references import References
from incbuild_python.model.trees import is_main_guard
from incbuild_python.scan.clauses import LISTS
from incbuild_python.syntax import nodes

_IMPORTING = (*IMPORTERS, *RUN_A_MODULE)
_LOOPS = (nodes.For, nodes.While, nodes.ListComp, nodes.SetComp, nodes.DictComp, nodes.GeneratorExp)


class ListedImports(NamedTuple):
    """Each module with one that it may import through a loader, and the names that are unknown."""

    pairs: frozenset[tuple[str, str]]
    doubts: tuple[Doubt, ...]


def listed_imports(language: PythonImports, workspace: Workspace) -> ListedImports:
    found: list[ListedImports] = []
    for loader in workspace.remember("python loaders", partial(_loaders, language, workspace)):
        callers = workspace.remember(
            ("python callers", loader), partial(_callers, loader, workspace)
        )
        if callers:
            run = partial(_made_by, loader, callers, language, workspace)
            found.append(workspace.remember(("python listed", loader, *callers), run))
    pairs = frozenset(pair for each in found for pair in each.pairs)
    return ListedImports(pairs, tuple(sorted({doubt for each in found for doubt in each.doubts})))


def _loaders(language: PythonImports, workspace: Workspace) -> list[str]:
    paths = (path for path in workspace.paths(language) if path.endswith(".py"))
    return [path for path in paths for each in workspace.scan(path) or () if each[0] == LISTS]


def _callers(loader: str, workspace: Workspace) -> list[str]:
    """Return the modules whose own statements call, by name, something that leads to the loader."""
    model = model_of(loader, workspace)
    if model is None:
        return []
    importing = (
        each for name in _leading_to(_IMPORTING, model) for each in model.mentions.of(name)
    )
    looping = model.functions_at(each for each in importing if _is_in_a_loop(each, model))
    names = _leading_to(map(_called_as, looping), model) & _leading_to(LIST_A_FOLDER, model)
    callers = [loader] if _calls(model, {*names, *_IMPORTING}) else []
    # With one of these, a module may pass a function on without naming it.
    classes = {each.outermost.name for each in model.functions if each.node.name in names}
    carriers = [b"import *", *(f"{name}(".encode() for name in classes)]
    pending, seen = [(loader, names)], {loader}
    for path, names in pending:  # grows
        for importer in sorted(workspace.importers(path)) if names else ():
            file = None if importer in seen else file_at(importer, workspace)
            if file is None:
                continue
            if any(map(file.mentions.in_code, names)) and file.model:
                pending.append((importer, _leading_to(names, file.model)))
                callers += [importer] if _calls(file.model, pending[-1][1]) else []
            elif any(sign in file.data for sign in carriers):
                pending.append((importer, names))
            seen.add(pending[-1][0])
    return callers


def _leading_to(names: Iterable[str], model: Model) -> set[str]:
    """Return some names, with those of the functions that use them, and so on."""
    found = set(names) - {""}
    pending = list(filter(model.mentions.of, found))
    while pending:
        mentions = model.mentions.of(pending.pop())
        new = {mention.alias for mention in mentions}
        new.update(map(_called_as, model.functions_at(mentions)))
        new.discard("")
        pending += new - found
        found |= new
    return found


def _called_as(function: Function) -> str:
    """Return the name in a call that runs a function, or "" if there is none."""
    name = function.node.name
    if name in ("__init__", "__new__", "__post_init__"):
        return function.outermost.name
    return "" if function.node.is_async or name.endswith("__") else name


def _is_in_a_loop(mention: Mention, model: Model) -> bool:
    return any(isinstance(node, _LOOPS) for node in model.nodes_at([mention]))


def _calls(model: Model, names: set[str]) -> bool:
    statements = (each for each in model.tree.body if not is_main_guard(each))
    return not names.isdisjoint(References(statements, model.postponed).calls)


def _made_by(
    loader: str, callers: list[str], language: PythonImports, workspace: Workspace
) -> ListedImports:
    """Import the callers in one interpreter, and see what the loader does for each."""
    program = new_program(language.resolver, workspace)
    package = outermost_package(program.archive.entry(callers[0]))
    start = snapshot_of(package, every_import_runs, program) if package else None
    pairs, doubts = set(), []
    with more_frames(), Run(program, every_import_runs, start) as run:
        for path in callers:
            failure = run.load(program.archive.entry(path))
            if isinstance(failure, Abandoned):
                doubts.append(failure.doubt(path))
                break
        course = run.course(None)
    for note, half_loaded, _ in course.notes:
        if type(note) is LateImport and note.computed_in == loader:
            pairs.add((note.source, note.target))
        elif type(note) is SiteDoubt and note.may_import and note.site.code.path == loader:
            can_come_back = any(map(workspace.importers, half_loaded))
            if can_come_back:
                cause = f"While {note.about} loads, {program.render(note.sentence)}"
                doubts.append(Doubt(loader, program.line(note.site), cause, note.kind))
    firsts = {(doubt.path, doubt.line): doubt for doubt in reversed(doubts)}
    return ListedImports(frozenset(pairs), tuple(firsts.values()))
