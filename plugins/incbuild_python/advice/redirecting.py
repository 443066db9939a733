"""Imports a name from the module that defines it, and not through a re-export."""

import ast
import builtins
from collections.abc import Container

from incbuild_python.advice.codebase import Codebase, Origin
from incbuild_python.advice.extracting import extraction_of
from incbuild_python.advice.moves import Redirect, Wanted
from incbuild_python.advice.outline import Binding, Outline
from incbuild_python.advice.takers import is_assigned, is_patched, takers_of
from incbuild_python.advice.uses import Use


class Redirector:
    """Finds the redirects for one module's imports. None of them needs one of `targets`."""

    def __init__(self, codebase: Codebase, path: str, outline: Outline, targets: set[str]) -> None:
        self._codebase, self._path, self._outline = codebase, path, outline
        self._targets = targets
        self._introduced: dict[str, Origin] = {}
        self._origins: dict[Binding, Origin | None] = {}
        self._direct: dict[tuple[Origin, str, bool], Redirect | None] = {}

    def start_afresh(self) -> None:
        """Forget the names that earlier redirects would have added to the module."""
        self._introduced = {}

    def of_name(self, binding: Binding, avoid: Container[str] | None = None) -> Redirect | None:
        """With `avoid`, the definition is first moved to a module that needs none of those."""
        if not binding.name:
            return None
        if binding not in self._origins:
            self._origins[binding] = self._codebase.origin_of(self._path, binding)
        origin = self._origins[binding]
        if origin is None or origin.path == self._path:
            return None
        if avoid is None and origin.path in self._targets:
            return None
        redirect = self._import(origin, binding, binding.local, avoid)
        return None if not redirect or self._is_assigned(binding, origin) else redirect

    def _is_assigned(self, binding: Binding, origin: Origin) -> bool:
        """Whether some module assigns to the name on its way here."""
        chain = self._codebase.chain(self._path, binding.level, binding.module)
        holders = {chain[-1].path if chain else None, origin.path} - {None}
        return any(self._codebase.remember(is_assigned, path, binding.name) for path in holders)

    def of_attribute(
        self, binding: Binding, use: Use, avoid: Container[str] | None = None
    ) -> Redirect | None:
        """Turn `pkg.name` into `name`."""
        holder, origin, taken = self._follow(binding, use)
        if origin is None or holder is None or not self._is_on_one_line(binding, use, taken):
            return None
        name = use.names[taken - 1]
        if (use.scope and use.scope.may_hide(name)) or self._is_replaced(holder, name):
            return None
        if name in self._outline.bound:
            here = self._codebase.origin_in(self._codebase.module_at(self._path), name)
            bound_at = self._outline.bound[name][-1].end_lineno or 0
            in_time = use.node.lineno > bound_at or use.is_in_function
            is_same = here is not None and here[1:] == origin[1:] and in_time
            return Redirect(None, (), ((use, taken),)) if is_same else None
        if not self._is_free(name, origin):
            return None
        redirect = self._import(origin, binding, name, avoid)
        if redirect:
            self._introduced[name] = origin
        return redirect and redirect._replace(renames=((use, taken),))

    def _follow(self, binding: Binding, use: Use) -> tuple[Origin | None, Origin | None, int]:
        """Return the last package on the way, what it gives, and how many attributes that took."""
        holder, origin = None, self._codebase.origin_of(self._path, binding)
        own = binding.module.count(".") if binding.is_plain else 0
        taken = 0
        while origin and origin.path and not origin.name and taken < len(use.names):
            if taken > own and not origin.path.endswith("__init__.py"):
                break
            holder, origin = origin, self._codebase.origin_in(origin, use.names[taken])
            taken += 1
        return (holder, origin, taken) if taken > own else (None, None, 0)

    def _is_on_one_line(self, binding: Binding, use: Use, taken: int) -> bool:
        last = use.attributes[taken - 1]
        is_read = isinstance(last.ctx, ast.Load) and isinstance(use.node, ast.Name)
        spelled = ".".join([binding.local, *use.names[:taken]])
        return is_read and self._outline.source.of(last) == spelled

    def _is_replaced(self, holder: Origin, name: str) -> bool:
        """`pkg.name` sees a patch of the package at each use, and an imported name never does."""
        return bool(holder.path and self._codebase.remember(is_patched, holder.path, name))

    def _is_free(self, name: str, origin: Origin) -> bool:
        """Whether the module can gain a name without shadowing or publishing anything."""
        outline = self._outline
        if name in self._introduced:
            return self._introduced[name] == origin
        if hasattr(builtins, name) or any(outline.uses_of(name)) or "*" in outline.imported:
            return False
        stars = takers_of(self._codebase, self._path).stars if outline.exports is None else []
        is_private = not self._path.endswith("__init__.py")
        return is_private and all(self._is_harmless_to(star, name, origin) for star in stars)

    def _is_harmless_to(self, importer: str, name: str, origin: Origin) -> bool:
        """Whether a module that takes all our names is none the worse for one more."""
        codebase, outline = self._codebase, self._codebase.outline(importer)
        if outline is None:
            return False
        if name in outline.bound or name in codebase.star_names(importer).homes:
            there = codebase.origin_in(codebase.module_at(importer), name)
            return there is not None and there[1:] == origin[1:]
        passes_on = importer.endswith("__init__.py") or takers_of(codebase, importer).stars
        return codebase.star_names(importer).complete and not passes_on

    def _import(
        self, origin: Origin, binding: Binding, local: str, avoid: Container[str] | None
    ) -> Redirect | None:
        relative = binding.level > 0
        if avoid is None:
            if (origin, local, relative) not in self._direct:
                self._direct[origin, local, relative] = self._to_origin(origin, local, relative)
            redirect = self._direct[origin, local, relative]
        else:
            redirect = self._to_extraction(origin, local, relative, avoid)
        return redirect if redirect and self._targets.isdisjoint(redirect.needs) else None

    def _to_origin(self, origin: Origin, local: str, relative: bool) -> Redirect | None:
        wanted = self._spelled(origin, local, relative)
        chain = self._codebase.chain(self._path, *wanted[:3])
        if origin.path and origin.path not in [each.path for each in chain]:
            return None
        if not origin.name and len(chain) > 1:
            package = Origin("", "", chain[-2].path)
            if not self._codebase.is_plain_submodule(package, origin.module.rpartition(".")[2]):
                return None
        return Redirect(wanted, tuple(self._codebase.loaded_by(self._path, *wanted[:3])))

    def _to_extraction(
        self, origin: Origin, local: str, relative: bool, avoid: Container[str]
    ) -> Redirect | None:
        extraction = self._codebase.remember(extraction_of, origin, (origin.name,))
        if extraction is None:
            return None
        wanted = self._spelled(Origin(extraction.module, origin.name), local, relative)
        needs = (*self._codebase.loaded_by(self._path, 0, extraction.module), *extraction.needs)
        if any(path in avoid or path == self._path for path in needs):
            return None
        return Redirect(wanted, needs, extracted=origin)

    def _spelled(self, origin: Origin, local: str, relative: bool) -> Wanted:
        module, name = origin.module, origin.name
        if not name:
            if "." not in module:
                return Wanted(0, module, "", local if local != module else None)
            module, _, name = module.rpartition(".")
        level = 0
        if relative:
            level, module = relative_name(self._codebase.resolver.place(self._path).package, module)
        return Wanted(level, module, name, local if local != name else None)


def relative_name(package: str, module: str) -> tuple[int, str]:
    """Return the dots and the rest by which a member of `package` names a module."""
    here, there = package.split("."), module.split(".")
    shared = 0
    while shared < min(len(here), len(there)) and here[shared] == there[shared]:
        shared += 1
    return (len(here) - shared + 1, ".".join(there[shared:])) if shared else (0, module)
