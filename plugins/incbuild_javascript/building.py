"""JavaScript's step. It tells the build when a file's importers must be checked again."""

from hashlib import sha256

from incbuild.api import Step, Toolchain
from incbuild.api.graphs import postorder
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.scan import facts as F


class ExportCheck(Toolchain):
    """A step that writes nothing, for the link check to fail. A rule may take its place."""

    def __init__(self, codebase: Scripts) -> None:
        self._codebase = codebase
        self._interfaces: dict[str, bytes] = {}

    def plan(self, path: str) -> Step:
        return Step(inputs=[path], interface=self._interface(path), call=_passes)

    def _starred(self, path: str) -> list[str]:
        return [target for target, _ in self._codebase.exports.starred(path) if target]

    def _interface(self, start: str) -> bytes:
        """Return a digest of the names that the file exports, through `export *` too."""
        known, exports = self._interfaces, self._codebase.exports
        for path in postorder([start], lambda each: () if each in known else self._starred(each)):
            if path not in known:
                _, own, stars, flags, _, _ = self._codebase.facts(path)
                inner: list[object] = [known.get(target) for target in self._starred(path)]
                if None in inner:  # it is on a cycle
                    inner = [exports.names(path), exports.may_export_more(path)]
                known[path] = sha256(
                    ascii((sorted(own), stars, flags & F.OPEN, inner)).encode()
                ).digest()
        return known[start]


def _passes() -> tuple[bool, str]:
    return True, ""
