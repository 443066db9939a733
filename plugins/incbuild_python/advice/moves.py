"""What is to be done with one imported name. The edits and the sentences are made from these."""

from enum import Enum, auto
from typing import NamedTuple

from incbuild_python.model.codebase import Origin
from incbuild_python.model.definitions import Clause, ImportedName
from incbuild_python.model.module import Function
from incbuild_python.model.references import Reference
from incbuild_python.syntax import nodes

_FEW_FUNCTIONS, _SOME_FUNCTIONS = 2, 5
_EFFORTS = {"delete": 1, "typing": 2, "lazy": 2, "redirect": 3, "defer": 4}
_EFFORTS |= {"extract": 8, "manual": 9, "unpublish": 10}


class Cause(Enum):
    """Why an import cannot be removed by an edit."""

    SHARED_LINE = auto()  # another statement stands on its line
    CONDITIONAL = auto()  # it is conditional, or the name is bound again
    NEEDED = auto()  # loading the module needs the name
    NEEDED_BY_READER = auto()  # it is in annotations that something reads
    NEEDED_BY_CALL = auto()  # it is in functions that loading may call
    IN_ANNOTATIONS = auto()  # and imports for typing count for cycles
    IN_FUNCTIONS = auto()  # too many, or imports in functions count for cycles
    UNKNOWN_STAR = auto()  # it is an `import *` that cannot be spelled out
    FOR_ITS_EFFECT = auto()  # the name is not used, and loading the module seems to be the point
    PUBLIC_STAR = auto()  # it is an `import *` whose names are passed on
    PUBLIC_FOR_ITS_EFFECT = auto()
    PUBLIC_AND_NEEDED = auto()
    PUBLIC_AND_USED = auto()
    PUBLIC_AND_UNUSED = auto()


_PUBLIC = (
    Cause.PUBLIC_STAR,
    Cause.PUBLIC_FOR_ITS_EFFECT,
    Cause.PUBLIC_AND_NEEDED,
    Cause.PUBLIC_AND_USED,
    Cause.PUBLIC_AND_UNUSED,
)


class Obstacle(NamedTuple):
    """Why a move has no edits."""

    cause: Cause
    line: int = 0  # the first that needs the name while loading
    functions: tuple[Function, ...] = ()  # those that loading may call
    importers: tuple[str, ...] = ()  # the modules that import a public name from here

    @property
    def is_public(self) -> bool:
        """Whether the obstacle is that others use the name."""
        return self.cause in _PUBLIC


class Redirect(NamedTuple):
    """An import from the module that defines a name."""

    clause: Clause | None  # None if the importer has the name already
    needs: tuple[str, ...]  # the files that the new import has edges to
    shortened: nodes.Attribute | None = None  # a `pkg.name` that becomes `name`
    extracted: Origin | None = None  # a definition that must first move to a new module


class Move(NamedTuple):
    """With none of `redirects`, `functions`, `guarded` and `lazy`, the import is deleted."""

    imported: ImportedName
    redirects: tuple[Redirect, ...] = ()
    functions: tuple[Function, ...] = ()  # these import it themselves
    annotations: tuple[Reference, ...] = ()  # these no longer find the name at run time
    guarded: bool = False  # whether it goes under `if TYPE_CHECKING:`
    lazy: bool = False
    doubt: str = ""  # what makes it unsafe, worded to follow "check first:"
    obstacle: Obstacle | None = None

    @property
    def needs(self) -> set[str]:
        return {path for redirect in self.redirects for path in redirect.needs}

    @property
    def is_safe(self) -> bool:
        return not (self.obstacle or self.doubt)

    @property
    def must_quote(self) -> bool:
        """Whether Python would evaluate one of its annotations as they stand."""
        return any(each.annotation and each.annotation.runs for each in self.annotations)

    @property
    def kinds(self) -> list[str]:
        if self.obstacle:
            return ["unpublish" if self.obstacle.is_public else "manual"]
        extracts = any(redirect.extracted for redirect in self.redirects)
        parts = {
            "extract" if extracts else "redirect": self.redirects,
            "typing": self.guarded,
            "defer": self.functions,
            "lazy": self.lazy,
        }
        return [kind for kind, present in parts.items() if present] or ["delete"]

    @property
    def effort(self) -> int:
        effort = max(_EFFORTS[kind] for kind in self.kinds)
        if len(self.functions) > _FEW_FUNCTIONS:
            effort += 1 if len(self.functions) <= _SOME_FUNCTIONS else 3
        return min(effort + self.must_quote, 10)
