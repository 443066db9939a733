"""Imports a name from the module that defines it, and not through a re-export."""

import builtins
from collections.abc import Container
from typing import NamedTuple

from incbuild_python.advice.accesses import is_assigned, is_patched
from incbuild_python.advice.extracting import extraction_of, moves_unnoticed
from incbuild_python.advice.importers import importers_of
from incbuild_python.advice.moves import Redirect
from incbuild_python.advice.style import allows_dots
from incbuild_python.model.codebase import Codebase, Origin
from incbuild_python.model.definitions import Clause
from incbuild_python.model.module import Model
from incbuild_python.model.references import Reference
from incbuild_python.syntax import nodes


class _Member(NamedTuple):
    """A `pkg.sub.name` in the code: the attribute that leaves the packages."""

    node: nodes.Attribute
    package: Origin  # pkg.sub
    origin: Origin  # where `name` is defined


class Redirector:
    """Finds the redirects for one module's imports. None of them needs one of `targets`."""

    def __init__(self, codebase: Codebase, path: str, model: Model, targets: set[str]) -> None:
        self._codebase, self._path, self._model = codebase, path, model
        self._targets = targets
        self._introduced: dict[str, Origin] = {}
        self._origins: dict[Clause, Origin | None] = {}
        self._direct: dict[tuple[Origin, str, bool], Redirect | None] = {}

    def start_afresh(self) -> None:
        """Forget the names that earlier redirects would have added to the module."""
        self._introduced = {}

    def of_name(self, clause: Clause, avoid: Container[str] | None = None) -> Redirect | None:
        """Redirect a `from` import. With `avoid`, first extract the definition, clear of those."""
        origin = self._origin_of(clause) if clause.name else None
        if origin is None or origin.path == self._path:
            return None
        if avoid is None and origin.path in self._targets:
            return None
        redirect = self._import(origin, clause.local, clause.level > 0, avoid)
        return None if not redirect or self._is_assigned(clause) else redirect

    def of_constant(self, clause: Clause, avoid: Container[str]) -> Redirect | None:
        """Extract a definition only if no program can tell that it has moved."""
        origin = self._origin_of(clause) if clause.name else None
        is_safe = origin and self._codebase.remember(moves_unnoticed, origin)
        return self.of_name(clause, avoid) if is_safe else None

    def of_attribute(
        self, clause: Clause, reference: Reference, avoid: Container[str] | None = None
    ) -> Redirect | None:
        """Turn `pkg.name` into `name`."""
        codebase, member = self._codebase, self._member(clause, reference)
        if member is None:
            return None
        name, scope = member.node.attr, reference.scope
        # `pkg.name` sees a patch of the package at each use, and an imported name never does.
        if (scope and scope.may_hide(name)) or codebase.remember(
            is_patched, member.package.path, name
        ):
            return None
        if codebase.remember(_is_assigned_on_its_way, member.package._replace(name=name)):
            return None
        if name in self._model.bound:
            here = codebase.origin_in(codebase.module_at(self._path), name)
            bound_at = self._model.bound[name][-1].statement.end_lineno
            in_time = reference.node.lineno > bound_at or reference.is_in_function
            return (
                Redirect(None, (), member.node) if in_time and member.origin.is_same(here) else None
            )
        if not self._is_free(name, member.origin):
            return None
        redirect = self._import(member.origin, name, clause.level > 0, avoid)
        if redirect:
            self._introduced[name] = member.origin
        return redirect and redirect._replace(shortened=member.node)

    def _origin_of(self, clause: Clause) -> Origin | None:
        if clause not in self._origins:
            self._origins[clause] = self._codebase.origin_of(self._path, clause)
        return self._origins[clause]

    def _is_assigned(self, clause: Clause) -> bool:
        source = self._codebase.source_of(self._path, clause)
        chain = self._codebase.chain(self._path, Clause(clause.level, clause.module))
        if source and chain and not source.name:  # a submodule, which its package passes on
            source = source._replace(name=clause.name, path=chain[-1].path)
        return bool(source and self._codebase.remember(_is_assigned_on_its_way, source))

    def _member(self, clause: Clause, reference: Reference) -> _Member | None:
        """Follow a reference through packages. It must be a plain read, with no blank in it."""
        package, origin, names = None, self._origin_of(clause), reference.names
        own = clause.module.count(".") if clause.is_plain else 0
        taken = 0
        while origin and origin.path and not origin.name and taken < len(names):
            if taken > own and not origin.path.endswith("__init__.py"):
                break
            package, origin = origin, self._codebase.origin_in(origin, names[taken])
            taken += 1
        if not (package and origin and taken > own) or reference.is_quoted:
            return None
        node, spelled = reference.attributes[taken - 1], ".".join([clause.local, *names[:taken]])
        is_plain = self._model.tree.source.segment(node.start, node.end) == spelled
        return _Member(node, package, origin) if is_plain and node.ctx == nodes.LOAD else None

    def _is_free(self, name: str, origin: Origin) -> bool:
        """Whether the module can gain a name without shadowing or publishing anything."""
        model = self._model
        if name in self._introduced:
            return self._introduced[name] == origin
        if hasattr(builtins, name) or any(model.uses_of(name)) or "*" in model.imported:
            return False
        stars = importers_of(self._codebase, self._path).by_star if model.exports is None else []
        is_private = not self._path.endswith("__init__.py")
        return is_private and all(self._is_harmless_to(star, name, origin) for star in stars)

    def _is_harmless_to(self, importer: str, name: str, origin: Origin) -> bool:
        """Whether a module that imports all our names is none the worse for one more."""
        codebase, model = self._codebase, self._codebase.model(importer)
        if model is None:
            return False
        if name in model.bound or name in codebase.star_names(importer).homes:
            return origin.is_same(codebase.origin_in(codebase.module_at(importer), name))
        passes_on = importer.endswith("__init__.py") or importers_of(codebase, importer).by_star
        return codebase.star_names(importer).is_complete and not passes_on

    def _import(
        self, origin: Origin, local: str, relative: bool, avoid: Container[str] | None
    ) -> Redirect | None:
        if avoid is None:
            if (origin, local, relative) not in self._direct:
                self._direct[origin, local, relative] = self._to_origin(origin, local, relative)
            redirect = self._direct[origin, local, relative]
        else:
            redirect = self._to_extraction(origin, local, relative, avoid)
        return redirect if redirect and self._targets.isdisjoint(redirect.needs) else None

    def _to_origin(self, origin: Origin, local: str, relative: bool) -> Redirect | None:
        clause = self._clause_for(origin, local, relative)
        chain = self._codebase.chain(self._path, clause)
        if origin.path and origin.path not in [each.path for each in chain]:
            return None
        stem = origin.module.rpartition(".")[2]
        is_submodule = not origin.name and len(chain) > 1
        if is_submodule and not self._codebase.is_plain_submodule(chain[-2].path, stem):
            return None
        return Redirect(clause, tuple(self._codebase.loaded_by(self._path, clause)))

    def _to_extraction(
        self, origin: Origin, local: str, relative: bool, avoid: Container[str]
    ) -> Redirect | None:
        extraction = self._codebase.remember(extraction_of, origin, (origin.name,))
        if extraction is None:
            return None
        clause = self._clause_for(Origin(extraction.module, origin.name), local, relative)
        place = self._codebase.resolver.place
        own = {each.path for each in place(self._path).packages}
        packages = (
            e.path for e in place(str(origin.path)).packages if e.path and e.path not in own
        )
        needs = (*packages, *extraction.needs)
        if any(path in avoid or path == self._path for path in needs):
            return None
        return Redirect(clause, needs, extracted=origin)

    def _clause_for(self, origin: Origin, local: str, relative: bool) -> Clause:
        module, name = origin.module, origin.name
        if not name:
            if "." not in module:
                return Clause(0, module, "", local if local != module else None)
            module, _, name = module.rpartition(".")
        alias = local if local != name else None
        level, rest = _relative(self._codebase.resolver.place(self._path).package, module)
        if relative and self._codebase.remember(allows_dots, self._path, level):
            return Clause(level, rest, name, alias)
        return Clause(0, module, name, alias)


def _is_assigned_on_its_way(codebase: Codebase, start: Origin) -> bool:
    """Whether any module that passes a name on may have been given another value for it."""
    return any(is_assigned(codebase, str(e.path), e.name) for e in codebase.way_from(start))


def _relative(package: str, module: str) -> tuple[int, str]:
    """Return the dots and the rest by which a member of `package` names a module."""
    here, there = package.split("."), module.split(".")
    shared = 0
    while shared < min(len(here), len(there)) and here[shared] == there[shared]:
        shared += 1
    return (len(here) - shared + 1, ".".join(there[shared:])) if shared else (0, module)
