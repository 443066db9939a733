"""What is to be done with one imported name. The edits and the sentences are made from these."""

from typing import NamedTuple

from incbuild_python.advice.codebase import Origin
from incbuild_python.advice.outline import Binding, Routine
from incbuild_python.advice.uses import Use

FEW_ROUTINES, SOME_ROUTINES = 2, 5
SPLIT = "Move what it needs out of {origin} into a new module."


class Wanted(NamedTuple):
    """One name of an import statement that is to be written."""

    level: int
    module: str
    name: str  # "" for a plain `import`
    alias: str | None = None

    @classmethod
    def like(cls, binding: Binding) -> "Wanted":
        return cls(binding.level, binding.module, binding.name, binding.alias)

    @property
    def source(self) -> str:
        return "." * self.level + self.module


class Redirect(NamedTuple):
    """An import from the module that defines a name."""

    wanted: Wanted | None  # None if the importer itself defines it
    needs: tuple[str, ...]  # the files that the new import has edges to
    renames: tuple[tuple[Use, int], ...] = ()  # a use, and how many attributes become one name
    extracted: Origin | None = None  # a definition that must first move to a new module


class Move(NamedTuple):
    """With none of `redirects`, `routines`, `guarded` and `lazy`, the import is deleted."""

    binding: Binding
    redirects: tuple[Redirect, ...] = ()
    routines: tuple[Routine, ...] = ()  # these import it themselves
    annotations: tuple[Use, ...] = ()
    guarded: bool = False  # whether it goes under `if TYPE_CHECKING:`
    lazy: bool = False
    doubt: str = ""  # a clause on what makes it unsafe
    obstacle: str = ""  # a sentence on why there are no edits
    unpublishes: bool = False  # whether that obstacle is that others use the name
    needed_at: int = 0  # the first line that needs the name while loading, if that is the obstacle

    @property
    def needs(self) -> set[str]:
        return {path for redirect in self.redirects for path in redirect.needs}

    @property
    def kinds(self) -> list[str]:
        if self.obstacle:
            return ["unpublish" if self.unpublishes else "manual"]
        extracts = any(redirect.extracted for redirect in self.redirects)
        parts = {
            "extract" if extracts else "redirect": self.redirects,
            "typing": self.guarded,
            "defer": self.routines,
            "lazy": self.lazy,
        }
        return [kind for kind, present in parts.items() if present] or ["delete"]

    @property
    def effort(self) -> int:
        effort = max(_EFFORTS[kind] for kind in self.kinds)
        if len(self.routines) > FEW_ROUTINES:
            effort += 1 if len(self.routines) <= SOME_ROUTINES else 3
        if any(use.annotation and use.annotation.runs for use in self.annotations):
            effort += 1
        return min(effort, 10)


_EFFORTS = {"delete": 1, "typing": 2, "lazy": 2, "redirect": 3, "defer": 4}
_EFFORTS |= {"extract": 8, "manual": 9, "unpublish": 10}
