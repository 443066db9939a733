"""Questions about importing one module: what that loads, what it does, and what names it gets."""

from incbuild.api import Workspace
from incbuild.api.loading import Abandoned, Trace, every_import_runs, more_frames, no_import_runs
from incbuild_python.loading.errors import LoadError
from incbuild_python.loading.program import Program
from incbuild_python.loading.runs import (
    Run,
    Skips,
    Snapshot,
    new_program,
    outermost_package,
    snapshot_along,
    snapshot_of,
)
from incbuild_python.loading.traces import Course, Tracer
from incbuild_python.loading.values import ModuleObject
from incbuild_python.project.resolver import Resolver

_MANY_IMPORTS = 32


def sure_trace(path: str, resolver: Resolver, workspace: Workspace) -> Trace:
    """Return how importing a module goes if no import runs but those that surely do."""
    program = new_program(resolver, workspace)
    chain = program.archive.entry(path)
    with more_frames(), Run(program, no_import_runs, _start(chain, no_import_runs, program)) as run:
        course = run.course(run.load(chain))
    return Tracer(program, ()).trace(path, course)


def gets_name(path: str, name: str, resolver: Resolver, workspace: Workspace) -> bool:
    """Whether importing a module may give it a name, if only by the hand of another module."""
    program = new_program(resolver, workspace)
    chain = program.archive.entry(path)
    start = _start(chain, every_import_runs, program)
    with more_frames(), Run(program, every_import_runs, start) as run:
        run.load(chain)
        return run.may_have(chain[-1], name)


def own_trace(path: str, resolver: Resolver, workspace: Workspace) -> Trace:
    """Return the effects of a module's own statements, with the failures that may hide others.

    If the module cannot be imported first, as in a cycle that crashes or is very long, the trace
    shows what it does once all that it imports has loaded.
    """
    program = new_program(resolver, workspace)
    chain = program.archive.entry(path)
    tracer = Tracer(program, [path])
    start = _start(chain, every_import_runs, program)
    if start and isinstance(start.course.failure, Abandoned):  # it has left modules half loaded
        start = None
    shared = start if start and chain[-1] in start.modules else _hub_of(path, program)
    packages = [each for each in chain[:-1] if each.is_source]
    if start and not (shared and chain[-1] in shared.modules) and len(packages) > 1:
        shared = snapshot_along(packages, every_import_runs, program)
    if shared and chain[-1] in shared.modules:
        return tracer.trace(path, Course(None, (), (), ()), shared.effects.get(path, ()))
    with more_frames(), Run(program, every_import_runs, start) as run:
        mark = run.mark()
        failure = run.load(chain)
        if failure:
            run.go_back(mark)
            failure = run.force(chain)
            mark = run.mark()
            failure = failure or run.reload(chain[-1])
        course = run.course(failure)
    effects = [each for each in course.effects[mark.effects :] if each.code.path == path]
    errors = [each for each in course.notes[mark.notes :] if isinstance(each.note, LoadError)]
    return tracer.trace(path, Course(failure, errors, (), ()), effects)


def _start(chain: list[ModuleObject], skips: Skips, program: Program) -> Snapshot | None:
    package = outermost_package(chain)
    return snapshot_of(package, skips, program) if package else None


def _hub_of(path: str, program: Program) -> Snapshot | None:
    """Return the state after a module that this one imports, and that imports it among many.

    Each of the many would load them all again. It serves only if nothing in it may have failed.
    """
    workspace = program.workspace
    for hub in (edge.target for edge in workspace.imports(path) if edge.kind == "eager"):
        is_hub = len(workspace.imports(hub)) >= _MANY_IMPORTS and hub in workspace.importers(path)
        if is_hub and (chain := program.archive.entry(hub))[-1].is_source:
            state = _start(chain, every_import_runs, program)
            if not (state and state.course.failure):
                state = snapshot_of(chain[-1], every_import_runs, program)
            return state if state.is_faultless else None
    return None
