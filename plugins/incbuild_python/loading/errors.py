"""What a run has to report. A Site is a place in a Code, whose line is looked up later."""

import builtins
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from incbuild.api import Via
from incbuild.api.diagnosis import DoubtKind
from incbuild.api.loading import EffectKind
from incbuild_python.loading.lowering.code import Code
from incbuild_python.loading.lowering.steps import CodeStep


class Site(NamedTuple):
    """A token of a module or a function. -1 stands for all of it."""

    code: Code
    at: int


# Text, with each place in it still a Site.
Sentence = tuple[str | Site, ...]


class Hop(NamedTuple):
    """The calls under way in a loading module, and then the import of `target` at `site`."""

    calls: tuple[Site, ...]
    site: Site
    target: str
    via: Via


class LoadError(Exception):
    """An exception in the program. Without a `name`, the program raised it by itself."""

    def __init__(self, kind: str, site: Site, explanation: Sentence) -> None:
        self.kind = kind
        self.site = site
        self.explanation = explanation  # a clause, without its full stop
        self.name = ""  # the name that was missing
        self.lacking = ""  # the module that did not have it
        self.awaited = ""  # the half-loaded module that would have given it
        self.early = False  # whether it would have been there later
        self.by_import = False  # whether the line that failed is an import
        self.route: Sequence[Hop] = ()
        self.calls: tuple[Site, ...] = ()  # those under way after the last hop

    def as_kind(self, kind: str) -> "LoadError":
        error = LoadError(kind, self.site, self.explanation)
        vars(error).update(vars(self), kind=kind)
        return error


def raised_at(kind: str, code: Code, at: int) -> LoadError:
    site = Site(code, at)
    return LoadError(kind, site, (site, " raises an exception"))


class SiteDoubt(NamedTuple):
    """A Doubt whose line has not been looked up."""

    kind: DoubtKind
    site: Site
    sentence: Sentence
    about: str  # the module that may lack a name, or else the one that is running
    guessed: bool  # whether it came up in a guess, or under a condition two calls deep
    name: str = ""  # the name that may be missing
    may_import: bool = False  # whether it may have loaded any module at all
    is_expression: bool = False  # whether it is text for `eval`, which holds no import statement


class SiteEffect(NamedTuple):
    """An Effect of the statement at the token `at` of a module, before its line is looked up."""

    kind: EffectKind
    target: str | CodeStep
    owner: str
    code: Code
    at: int


class Choice(NamedTuple):
    """An import that may not run, and that would be the first of its module."""

    name: str


class LateImport(NamedTuple):
    """While `source` loads, it imports `target` by a call or by a computed name."""

    source: str
    target: str
    is_sure: bool
    is_guarded: bool  # whether a function on the way makes it only under a condition
    computed_in: str  # the module whose code computes the name, or ""


class Reentered(NamedTuple):
    """A module that a Choice has started is imported again while it is half loaded."""

    path: str


class Dropped(NamedTuple):
    """The module that started at this position has failed, and is gone from `sys.modules`."""

    position: int


# A LoadError is noted where a run goes on in spite of it.
Note = SiteDoubt | Choice | LateImport | Reentered | Dropped | LoadError


class Noted(NamedTuple):
    """A note, and the state of the run when it was made."""

    note: Note
    half_loaded: tuple[str, ...]
    in_a_guess: bool  # whether one of those was imported by a call that may not be made


def catches(handled: Sequence[str], kind: str) -> bool:
    """Whether a handler of these exceptions, by name, takes an exception of that one."""
    return bool(handled) and not _ancestry(kind).isdisjoint(handled)


@cache
def _ancestry(kind: str) -> frozenset[str]:
    builtin = vars(builtins).get(kind)
    ancestors = builtin.__mro__ if isinstance(builtin, type) else Exception.__mro__
    return frozenset([kind, *(each.__name__ for each in ancestors)])
