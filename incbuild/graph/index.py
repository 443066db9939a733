"""Reverse look-ups, so that the work after a change follows the change."""

from collections.abc import Callable, Collection, Iterable

from incbuild.graph.module import Module

KeysOf = Callable[[Module], Iterable[str]]


class Index:
    """Says who imports a module, who depends on it without a statement, and who probed a key.

    `modules` is a live view. Each of the three tables is made from it when it is first asked.
    """

    def __init__(self, modules: Iterable[Module]) -> None:
        self._modules = modules
        self._tables: dict[KeysOf, dict[str, set[str]]] = {}

    def prepare(self) -> None:
        for keys_of in (_targets, _implied, _probes):
            self._table(keys_of)

    def add(self, module: Module) -> None:
        for keys_of, table in self._tables.items():
            _enter(table, keys_of(module), module.path)

    def remove(self, module: Module) -> None:
        for keys_of, table in self._tables.items():
            for key in keys_of(module):
                table[key].remove(module.path)
                if not table[key]:
                    del table[key]

    def importers(self, path: str) -> Collection[str]:
        return self._table(_targets).get(path, ())

    def dependents(self, path: str) -> set[str]:
        """Return the importers, and the modules that depend on `path` without a statement."""
        return {*self.importers(path), *self._table(_implied).get(path, ())}

    def probers(self, keys: Iterable[str]) -> set[str]:
        return {path for key in keys for path in self._table(_probes).get(key, ())}

    def _table(self, keys_of: KeysOf) -> dict[str, set[str]]:
        if keys_of not in self._tables:
            table: dict[str, set[str]] = {}
            for module in self._modules:
                _enter(table, keys_of(module), module.path)
            self._tables[keys_of] = table
        return self._tables[keys_of]


def _enter(table: dict[str, set[str]], keys: Iterable[str], path: str) -> None:
    for key in keys:
        if key in table:
            table[key].add(path)
        else:
            table[key] = {path}


def _targets(module: Module) -> Iterable[str]:
    return {edge.target for edge in module.imports}


def _implied(module: Module) -> Iterable[str]:
    return set(module.implied)


def _probes(module: Module) -> Iterable[str]:
    module.probes = tuple(set(module.probes))  # a language may give an iterator
    return module.probes
