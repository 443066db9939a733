"""Tells what loading one module does beyond making its exports, and what that depends on."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from incbuild.api import Import
from incbuild.api.loading import Effect, more_frames
from incbuild_javascript.loading import limits
from incbuild_javascript.loading.evaluator import Evaluator, budget_for
from incbuild_javascript.loading.reads import Need, Reads
from incbuild_javascript.loading.state import NOT_FOLLOWED
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.project.builtins import may_be_code
from incbuild_javascript.scan import facts as F


class OwnCode(NamedTuple):
    """What a module's own statements do once all that it imports has loaded."""

    effects: tuple[Effect, ...]  # those that change something come first
    needs: tuple[Need, ...]
    required: frozenset[Import]  # each `require` that runs or may run, also in a function


@dataclass
class _Shared:
    """One evaluator for all modules, until a file changes. A new one outdates no result."""

    evaluator: Evaluator = field(compare=False)


def own_code(path: str, codebase: Scripts, stop_line: int) -> OwnCode:
    """Follow a module up to its first effect from `stop_line` on. A read does not stop it."""
    run = partial(_run, path, codebase, stop_line)
    return codebase.workspace.remember(("javascript own code", path, stop_line), run)


def _share(codebase: Scripts) -> _Shared:
    codebase.workspace.consult("any change", object)
    codebase = Scripts(codebase.resolver, codebase.workspace)
    evaluator = Evaluator((), codebase, budget_for(1, codebase))
    evaluator.calls.step_limit = limits.STATEMENT_STEPS_ALONE
    return _Shared(evaluator)


def _run(path: str, codebase: Scripts, stop_line: int) -> OwnCode:
    evaluator = codebase.workspace.remember("javascript alone", partial(_share, codebase)).evaluator
    state, codebase = evaluator.state, evaluator.units.codebase
    state.reads, state.stop_line, state.budget = {}, stop_line, budget_for(1, codebase)
    with more_frames():
        trace = evaluator.trace(path)
    evaluator.units.record_sources(path)
    reads = Reads(path, state.reads, state.sure_reads, codebase)

    troubles = [Effect(path, 1, "command", "throw …") for _ in trace.failures]
    for doubt in (each for each in trace.doubts if each not in state.doubts):  # the run gave up
        code = "" if doubt.kind == "unparsed" else NOT_FOLLOWED
        troubles.append(Effect(path, 1, "unfollowed", code))
    troubles += _untracked_code(path, codebase)
    effects = *trace.effects, *troubles, *reads.effects
    return OwnCode(effects, tuple(reads.needs), frozenset(evaluator.loader.required))


def _untracked_code(path: str, codebase: Scripts) -> Iterator[Effect]:
    """Yield an effect for each script that a module loads, that is no package and is not read."""
    resolver, facts = codebase.resolver, codebase.facts(path)
    for request in facts[F.REQUESTS]:
        specifier, line, form, _, _ = request
        if resolver.target(specifier, path, form) or not may_be_code(specifier):
            continue
        is_own = specifier.startswith(".") or resolver.finder.alias_in(specifier, path)
        if is_own and resolver.kind_of(request, path, facts, None, []) == "eager":
            yield Effect(path, line, "unfollowed", f"anything in {specifier}")


def side_effect(path: str, codebase: Scripts) -> str:
    """Describe the first effect, failure or doubt of a module's own code, or return ""."""
    return next((effect.clause() for effect in own_code(path, codebase, 0).effects), "")
