"""Chooses the move for an imported name, going by what its module does with it."""

import builtins
from collections.abc import Container, Sequence
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from incbuild_python.advice import exposure
from incbuild_python.advice.deferring import doubt_on_deferring
from incbuild_python.advice.importers import importers_of
from incbuild_python.advice.moves import Cause, Move, Obstacle, Redirect
from incbuild_python.advice.readers import reader_of
from incbuild_python.advice.redirecting import Redirector
from incbuild_python.advice.reliance import side_effect
from incbuild_python.advice.sharing import SharedName, shared_name
from incbuild_python.advice.text import text_of
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.definitions import ImportedName
from incbuild_python.model.module import Function, Model, Use
from incbuild_python.model.references import Reference
from incbuild_python.project.versions import oldest_python

_MOST_FUNCTIONS = 24  # more copies of one import than a maintainer would accept
_MOST_STARRED = 1000
_FIRST_WITH_LAZY = 15  # `lazy import` came with Python 3.15
_MOVED = "pickle, mock.patch and other tools may go by the module that defines it"


class Aim(NamedTuple):
    """What a choice is after."""

    avoid: Container[str]  # the modules that no new import should lead to
    safely: bool  # whether it is better to need one of those than to be unsafe


class Needs(NamedTuple):
    """The references to a name that remain to be served, by when they need it."""

    loading: list[Reference]
    running: dict[Function, list[Reference]]
    annotations: list[Reference]
    doubts: dict[Reference, str]  # on hiding the name from those annotations


class Chooser:
    """Chooses moves for the imported names of one module that are to go together."""

    def __init__(
        self,
        codebase: Codebase,
        path: str,
        model: Model,
        imports: Sequence[ImportedName],
        targets: set[str],
    ) -> None:
        self._codebase, self._path, self._model = codebase, path, model
        self._text = text_of(codebase, path)
        self._going = dict.fromkeys(imports)
        self._shared: dict[ImportedName, SharedName] = {}
        self._last: dict[str, ImportedName | None] = {}
        self._reader_of = cache(partial(reader_of, codebase, path))
        self._redirector = Redirector(codebase, path, model, targets)

    def moves(self, aim: Aim) -> list[Move]:
        self._redirector.start_afresh()
        moves = []
        for imported in self._going:
            if imported.setting in ("class", "idle"):
                moves.append(_blocked(imported, Cause.NEEDED, imported.statement.lineno))
            elif not self._text.stands_alone(imported.statement):
                moves.append(_blocked(imported, Cause.SHARED_LINE))
            elif imported.clause.name == "*":
                moves += self._moves_for_star(imported, aim)
            else:
                moves.append(self._move(imported, aim))
        return moves

    def _move(self, imported: ImportedName, aim: Aim) -> Move:
        redirect = self._redirector.of_name(imported.clause)
        redirected = redirect and Move(imported, (redirect,))
        if redirected and _is_clear(redirected, aim) and self._is_used(imported.clause.local):
            return redirected
        removed = self._removal(imported, aim)
        if removed.is_safe and _is_clear(removed, aim):
            return removed
        if redirected and (aim.safely or _is_clear(redirected, aim)):
            return redirected
        if lazy := self._lazy(imported):
            return lazy
        if constant := self._redirector.of_constant(imported.clause, aim.avoid):
            return Move(imported, (constant,))
        may_extract = removed.obstacle and not (aim.safely or removed.obstacle.is_public)
        if may_extract and (extracted := self._redirector.of_name(imported.clause, aim.avoid)):
            return Move(imported, (extracted,), doubt=_MOVED)
        return removed

    def _is_used(self, name: str) -> bool:
        return any(self._model.uses_of(name))

    def _removal(self, imported: ImportedName, aim: Aim) -> Move:
        """Return a move after which the name is bound no more while the module loads."""
        name = imported.clause.local
        vanishes = self._last_to_go(imported) is not None
        obstacle = self._publicity(imported) if vanishes else None
        uses = self._uses_of(imported)
        if not uses and not (obstacle and obstacle.importers) and self._is_for_effect(imported):
            return _blocked(
                imported, Cause.PUBLIC_FOR_ITS_EFFECT if obstacle else Cause.FOR_ITS_EFFECT
            )
        if obstacle:
            return Move(imported, obstacle=obstacle)
        if imported.setting != "top" or self._is_rebound(imported, uses):
            early = (u.reference for u in uses if not (u.function or u.reference.rebinds))
            if first := next(early, None):
                return _blocked(imported, Cause.NEEDED, first.node.lineno)
            return _blocked(imported, Cause.CONDITIONAL)
        needs = self._needs(uses)
        redirects = self._redirect_attributes(imported, needs, aim)
        if obstacle := self._obstacle(needs):
            return Move(imported, obstacle=obstacle)
        if not redirects and uses and (lazy := self._lazy(imported)):
            return lazy
        guarded = bool(needs.annotations) or name in self._text.names_in_type_comments
        doubts = [needs.doubts.get(each, "") for each in needs.annotations]
        doubts += [_MOVED for each in redirects if each.extracted]
        doubts += [doubt_on_deferring(self._codebase, self._path, each) for each in needs.running]
        if not uses and not guarded:
            doubts.append(self._doubt_on_deleting(imported))
        doubt = next(filter(None, doubts), "")
        if vanishes and not doubt:
            doubt = exposure.doubt_on_removal(self._codebase, self._path, self._model, name)
        if needs.running and not doubt:
            doubt = exposure.doubt_on_delay(self._codebase, self._path, imported.clause)
        functions, annotations = tuple(needs.running), tuple(needs.annotations)
        return Move(imported, redirects, functions, annotations, guarded, doubt=doubt)

    def _publicity(self, imported: ImportedName) -> Obstacle | None:
        """Return an obstacle if other code is entitled to the name."""
        path, model, name = self._path, self._model, imported.clause.local
        importers = exposure.importers_of_name(self._codebase, path, model, name)
        if not (importers or exposure.is_exported(path, model, imported.clause)):
            return None
        if any(not each.annotation for each in model.references.of(name)):
            return Obstacle(Cause.PUBLIC_AND_NEEDED, importers=importers)
        cause = Cause.PUBLIC_AND_USED if self._is_used(name) else Cause.PUBLIC_AND_UNUSED
        return Obstacle(cause, importers=importers)

    def _shared_name(self, imported: ImportedName) -> SharedName:
        if imported not in self._shared:
            self._shared[imported] = shared_name(self._codebase, self._path, self._model, imported)
        return self._shared[imported]

    def _uses_of(self, imported: ImportedName) -> list[Use]:
        return self._shared_name(imported).uses_of(imported, self._last_to_go(imported) == imported)

    def _last_to_go(self, imported: ImportedName) -> ImportedName | None:
        """Return the import with which the name vanishes from the module, if it does."""
        name = imported.clause.local
        if not imported.clause.is_plain:
            return imported
        if name not in self._last:
            self._last[name] = self._shared_name(imported).last_to_go(self._going)
        return self._last[name]

    def _is_rebound(self, imported: ImportedName, uses: Sequence[Use]) -> bool:
        return (
            self._shared_name(imported).is_bound_otherwise
            or imported.clause.local in self._model.rebound
            or any(use.reference.rebinds for use in uses)
            or any(use.function and use.reference.skips_locals for use in uses)
        )

    def _needs(self, uses: Sequence[Use]) -> Needs:
        needs = Needs([], {}, [], {})
        is_blocked = any(not (f or each.annotation or each.attributes) for f, each in uses)
        for function, reference in uses:
            annotation = reference.annotation
            if annotation and not (function and annotation.runs):
                reader = self._reader_of(annotation, far=not is_blocked)
                if reader and reader.is_known:
                    needs.loading.append(reference)
                    continue
                if reader:
                    where = f"{self._path}:{reference.node.lineno}"
                    needs.doubts[reference] = f"{reader.name} may read the annotation at {where}"
                needs.annotations.append(reference)
            elif function:
                needs.running.setdefault(function, []).append(reference)
            else:
                needs.loading.append(reference)
        return needs

    def _redirect_attributes(
        self, imported: ImportedName, needs: Needs, aim: Aim
    ) -> tuple[Redirect, ...]:
        """Serve `pkg.name` by an import of the name where that helps. Those leave `needs`."""
        found: list[Redirect] = []

        def serve(references: list[Reference], must: bool) -> bool:
            redirects = [self._attribute(imported, each, aim, must) for each in references]
            if not all(redirects):
                return False
            found.extend(filter(None, redirects))
            references.clear()
            return True

        if not serve(needs.loading, must=True):
            return ()
        for function, references in list(needs.running.items()):
            if serve(references, must=function in self._model.early_functions):
                del needs.running[function]
        if len(needs.running) > _MOST_FUNCTIONS:
            for function, references in list(needs.running.items()):
                if serve(references, must=True):
                    del needs.running[function]
        if found:
            serve(needs.annotations, must=False)
        return tuple(found)

    def _attribute(
        self, imported: ImportedName, reference: Reference, aim: Aim, must: bool
    ) -> Redirect | None:
        if not reference.attributes:
            return None
        redirect = self._redirector.of_attribute(imported.clause, reference)
        if redirect and ((must and aim.safely) or not any(p in aim.avoid for p in redirect.needs)):
            return redirect
        if must and not aim.safely:
            return self._redirector.of_attribute(imported.clause, reference, aim.avoid)
        return None

    def _obstacle(self, needs: Needs) -> Obstacle | None:
        counted = self._codebase.workspace.kinds
        if needs.loading:
            is_read = all(each.annotation for each in needs.loading)
            line = min(each.node.lineno for each in needs.loading)
            return Obstacle(Cause.NEEDED_BY_READER if is_read else Cause.NEEDED, line)
        if needs.annotations and "typing" in counted:
            return Obstacle(Cause.IN_ANNOTATIONS)
        if needs.running and ("lazy" in counted or len(needs.running) > _MOST_FUNCTIONS):
            return Obstacle(Cause.IN_FUNCTIONS)
        early = tuple(each for each in needs.running if each in self._model.early_functions)
        return Obstacle(Cause.NEEDED_BY_CALL, functions=early) if early else None

    def _doubt_on_deleting(self, imported: ImportedName) -> str:
        if exposure.is_kept_on_purpose(self._codebase, self._path, imported):
            name = imported.clause.shown
            return f"{self._path} seems to keep {name} for others, or for its side effects"
        return self._effect_of(imported)

    def _is_for_effect(self, imported: ImportedName) -> bool:
        """Whether two of these hold of an unused import: it is excused, names a module, or acts."""
        source = self._codebase.source_of(self._path, imported.clause)
        is_module = imported.clause.name == "*" or bool(source and not source.name)
        is_excused = exposure.is_excused(self._codebase, self._path, imported)
        if is_module == is_excused:
            return is_module
        return bool(self._effect_of(imported))

    def _effect_of(self, imported: ImportedName) -> str:
        loaded = self._codebase.loaded_by(self._path, imported.clause)
        return self._codebase.remember(side_effect, loaded[-1]) if loaded else ""

    def _lazy(self, imported: ImportedName) -> Move | None:
        """Return a move to `lazy import`. The name stays bound, for all that import or patch it."""
        model, workspace = self._model, self._codebase.workspace
        if imported.setting != "top" or "lazy" in workspace.kinds:
            return None
        if oldest_python(self._path, workspace) < _FIRST_WITH_LAZY or model.looks_names_up:
            return None
        name = imported.clause.local
        is_offered = name[0] != "_" if model.exports is None else name in model.exports
        if is_offered and importers_of(self._codebase, self._path).by_star:
            return None  # `import *` takes the name's value, and so runs the import
        uses = self._uses_of(imported)
        needs = self._needs(uses)
        if needs.loading or not model.early_functions.isdisjoint(needs.running):
            return None
        doubt = exposure.doubt_on_delay(self._codebase, self._path, imported.clause)
        return Move(imported, lazy=True, doubt=doubt if uses else self._effect_of(imported))

    def _moves_for_star(self, star: ImportedName, aim: Aim) -> list[Move]:
        """Spell out the names that the module uses, unless it passes the others on."""
        codebase, path, model = self._codebase, self._path, self._model
        importers = importers_of(codebase, path)
        is_open = model.exports is None and (path.endswith("__init__.py") or importers.by_star)
        asked_for = chain(importers.by_name, model.exports or ())
        if is_open or any(name not in model.bound for name in asked_for):
            return [_blocked(star, Cause.PUBLIC_STAR)]
        offered = self._offered_by(star)
        used = model.names_used() if offered else set()
        unknown = {name for name in used - offered - model.bound.keys() if name[0] != "_"}
        if not offered or not unknown <= vars(builtins).keys():
            return [_blocked(star, Cause.UNKNOWN_STAR)]
        spare = sorted(offered - used) if importers.whole else ()
        doubts = (exposure.doubt_on_removal(codebase, path, model, name) for name in spare)
        doubt = next(filter(None, doubts), "")
        clauses = (star.clause._replace(name=name) for name in sorted(used & offered))
        moves = [self._move(star._replace(clause=clause), aim) for clause in clauses]
        if not moves and self._is_for_effect(star):
            return [_blocked(star, Cause.FOR_ITS_EFFECT)]
        moves = moves or [Move(star, doubt=self._doubt_on_deleting(star))]
        return [move._replace(doubt=move.doubt or doubt) for move in moves]

    def _offered_by(self, star: ImportedName) -> set[str]:
        """Return the names that a star brings, or none if it cannot be spelled out."""
        model = self._model
        if star.setting != "top" or len(model.imported["*"]) > 1 or model.looks_names_up:
            return set()
        offered = self._codebase.star_names(self._path).homes.keys()
        is_plain = offered.isdisjoint(vars(builtins)) and offered.isdisjoint(model.bound)
        return set(offered) if is_plain and len(offered) <= _MOST_STARRED else set()


def _blocked(imported: ImportedName, cause: Cause, line: int = 0) -> Move:
    return Move(imported, obstacle=Obstacle(cause, line))


def _is_clear(move: Move, aim: Aim) -> bool:
    return not any(path in aim.avoid for path in move.needs)
