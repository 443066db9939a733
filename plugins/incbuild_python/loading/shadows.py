"""Finds the crashes that come of a package's name being that of its submodule too.

Until a package has run `from .app import app`, `from package import app` gives the submodule. The
graph has an edge only to that, so it shows no cycle through the package.
"""

from functools import partial

from incbuild.api import Doubt, Workspace
from incbuild.api.graphs import postorder
from incbuild.api.loading import doubt_from
from incbuild_python.language import PythonImports
from incbuild_python.loading.trials import EntryTrials


def shadowed_names(language: PythonImports, workspace: Workspace) -> list[Doubt]:
    """Return a doubt for each package whose modules may fail because they ask for one too soon."""
    found: list[Doubt] = []
    for init in workspace.remember("python shadowing", partial(_shadowing, language, workspace)):
        importers = workspace.remember(("python early", init), partial(_asking, init, workspace))
        if importers:
            judge = partial(_doubts, init, importers, language, workspace)
            found += workspace.remember(("python shadowed", init, importers), judge)
    return found


def _shadowing(language: PythonImports, workspace: Workspace) -> list[str]:
    inits = (path for path in workspace.paths(language) if path.endswith("/__init__.py"))
    return sorted(init for init in inits if _shadowed(init, workspace))


def _shadowed(init: str, workspace: Workspace) -> set[str]:
    """Return each name that a package imports from a module of the same name."""
    clauses = (statement[0] for statement in workspace.scan(init) or ())
    lasts = ((module.rpartition(".")[2], names) for _, module, names in clauses)
    return {last for last, names in lasts if names and last in names}


def _asking(init: str, workspace: Workspace) -> tuple[str, ...]:
    """Return the modules that a package loads, and that may ask it for such a name."""
    shadowed, folder = _shadowed(init, workspace), init.removesuffix("__init__.py")

    def loads(path: str) -> list[str]:
        edges = workspace.imports(path)
        return [e.target for e in edges if e.kind == "eager" and e.target.startswith(folder)]

    def asks(path: str) -> bool:
        return any(
            module.rpartition(".")[2] in ("", folder.split("/")[-2])
            and kind == "eager"
            and not shadowed.isdisjoint(names or ())
            for (_, module, names), _, kind, _, _ in workspace.scan(path) or ()
        )

    return tuple(path for path in postorder([init], loads) if path != init and asks(path))


def _doubts(
    init: str, importers: tuple[str, ...], language: PythonImports, workspace: Workspace
) -> list[Doubt]:
    trials = EntryTrials([init, *importers], language.resolver, workspace)
    doubts = list(trials.verdict([init]).doubts)
    doubts += map(doubt_from, trials.failures.values())
    return [doubt for doubt in doubts if doubt.may_fail and doubt.path in importers][:1]
