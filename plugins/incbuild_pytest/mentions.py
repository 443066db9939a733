"""Finds the files that name a module in a string, and so may load it without an import."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path

_STRING = re.compile(rb"""["']([\w./-]{1,200})(?::[\w.]+)?(?=["'])""")
_LOADERS = (b"import_module", b"__import__", b"entry_points", b"import_string", b"resolve_name")


class Mentions:
    """A dotted name or a path always counts. One word is too common for that: it counts in a
    project that loads modules by name, and in a test for `python -m word`.
    """

    def __init__(self, root: str, modules: Iterable[str], tests: Collection[str]) -> None:
        self._tests = tests
        self._files: defaultdict[str, set[str]] = defaultdict(set)
        self._loads_by_name = False
        for path in modules:
            try:
                source = Path(root, path).read_bytes()
            except OSError:
                continue
            self._loads_by_name = self._loads_by_name or any(word in source for word in _LOADERS)
            for string in set(_STRING.findall(source)):
                parts = string.decode().replace("/", ".").strip(".").split(".")
                for end in range(min(2, len(parts)), len(parts) + 1):
                    self._files[".".join(parts[:end])].add(path)

    def of(self, module: str) -> set[str]:
        """Return the files that name a module by any end of its path."""
        stem = module.removesuffix(".py").removesuffix("/__init__")
        parts = stem.removesuffix("/__main__").split("/")
        ends = len(parts) if self._loads_by_name or stem.endswith("/__main__") else len(parts) - 1
        found = {f for start in range(ends) for f in self._files.get(".".join(parts[start:]), ())}
        return found.intersection(self._tests) if stem.endswith("/__main__") else found
