"""The imports that share a name: `import p.a` and `import p.b` both bind p."""

from collections.abc import Collection
from functools import cached_property

from incbuild_python.advice.codebase import Codebase
from incbuild_python.advice.outline import Binding, Outline, Routine
from incbuild_python.advice.uses import Use

Found = tuple[Routine | None, Use]


class Binders:
    """The imports that give one name of a module the same value."""

    def __init__(self, outline: Outline, bindings: list[Binding]) -> None:
        self._outline, self._bindings, self._name = outline, bindings, bindings[0].local
        statements = {each.statement for each in bindings}
        self.have_rivals = not statements.issuperset(outline.bound.get(self._name, ()))

    def heir(self, going: Collection[Binding]) -> Binding | None:
        """Return the last one to go, unless one that stays binds the name in time."""
        staying = (each for each in self._bindings if each.setting == "top" and each not in going)
        if (first := next(staying, None)) and first.statement.lineno < self._first_use:
            return None
        return next(each for each in reversed(self._bindings) if each in going)

    def uses_of(self, binding: Binding, is_heir: bool) -> list[Found]:
        """Each plain import answers for the uses that spell it, and the heir for the rest."""
        if not binding.is_plain:
            return self._uses
        numbers = self._by_module.get(binding.module, [])
        if is_heir:
            numbers = sorted(numbers + self._by_module.get("", []))
        uses = [self._uses[number] for number in numbers]
        if "." in binding.module:
            return uses
        return [(r, use) for r, use in uses if not (use.scope and use.scope.imports(self._name))]

    @cached_property
    def _first_use(self) -> int:
        early = (use.node.lineno for use in self._outline.uses.of(self._name))
        return min(early, default=len(self._outline.source.lines))

    @cached_property
    def _uses(self) -> list[Found]:
        return list(self._outline.uses_of(self._name))

    @cached_property
    def _by_module(self) -> dict[str, list[int]]:
        """The numbers of the uses, by the longest imported module that they spell, or else ""."""
        modules = {each.module for each in self._bindings}
        numbers: dict[str, list[int]] = {}
        for number, (_, use) in enumerate(self._uses):
            parts = (self._name, *use.names)
            prefixes = (".".join(parts[:end]) for end in range(len(parts), 0, -1))
            numbers.setdefault(next(filter(modules.__contains__, prefixes), ""), []).append(number)
        return numbers


def binders_of(codebase: Codebase, path: str, outline: Outline, binding: Binding) -> Binders:
    if binding.is_plain:
        return codebase.remember(_plain_binders, path, binding.local)
    return Binders(outline, [binding])


def _plain_binders(codebase: Codebase, path: str, name: str) -> Binders:
    outline = codebase.outline(path)
    assert outline
    return Binders(outline, [each for each in outline.imported[name] if each.is_plain])
