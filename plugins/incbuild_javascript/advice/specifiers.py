"""Writes the specifier by which one file names another, in the manner of the one it replaces."""

import re
from collections.abc import Iterable, Iterator, Sequence
from posixpath import dirname, normpath, relpath, splitext

from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.scan import facts as F
from incbuild_javascript.syntax.sources import COMPONENTS

_EMITTED = {".ts": ".js", ".tsx": ".js", ".mts": ".mjs", ".cts": ".cjs"}
_SCRIPTS = (".js", ".jsx", ".mjs", ".cjs", *_EMITTED)

Sample = tuple[str, str]  # a specifier, and the file that has it


def specifier_for(
    file: str, path: str, old: str, codebase: Scripts, others: Sequence[Sample] = ()
) -> str:
    """Return how `path` is to name `file`, which need not exist yet, or "" if it cannot.

    It has an alias if `old` has one. `others` may show that the endings are TypeScript's own.
    """
    own = [specifier for specifier, *_ in codebase.facts(path)[F.REQUESTS]]
    samples = [(each, path) for each in (old, *own) if each in own]  # "." may stand for none
    samples += [each for each in others if each[0].endswith(tuple(_EMITTED))]
    named = _without_platform(file, path, codebase)
    aliased = () if old.startswith(".") else _aliased(named, path, [old, *own], codebase)
    choices = *aliased, *_spellings(relative(named, path), _sample(path, samples, codebase))
    plain = (each for each in choices if not re.search(r"""["'`\\\n]""", each))
    return next((each for each in plain if _leads_to(file, each, path, codebase)), "")


def relative(file: str, path: str) -> str:
    whole = relpath(f"/{file}", dirname(f"/{path}"))
    return whole if whole.startswith("../") else f"./{whole}"


def _without_platform(file: str, path: str, codebase: Scripts) -> str:
    """Leave it to `moduleSuffixes` to choose a.ios.ts for a.ts."""
    stem, ending = splitext(file)
    suffixes = (each for each in codebase.options(path).suffixes if each and stem.endswith(each))
    return stem.removesuffix(next(suffixes, "")) + ending


def _sample(path: str, samples: Iterable[Sample], codebase: Scripts) -> str:
    """Return a specifier that shows which ending a relative one is to have."""
    resolver = codebase.resolver
    for each, at in samples:
        is_telling = each.startswith(".") or (at == path and each.endswith(_SCRIPTS))
        if is_telling and not each.endswith(COMPONENTS) and resolver.target(each, at):
            return each
    is_typescript = codebase.facts(path)[F.FLAGS] & F.TYPED
    is_strict = not is_typescript or codebase.options(path).module.startswith("node")
    return ".js" if is_strict and resolver.is_native_module(path) else ""


def _spellings(whole: str, sample: str) -> list[str]:
    stem, ending = splitext(whole)
    if sample.endswith(tuple(_EMITTED)):
        return [whole]
    ended = [stem + _EMITTED.get(ending, ending), whole]
    if sample.endswith(_SCRIPTS) or ending not in (".js", ".jsx", ".ts", ".tsx"):
        return ended
    return [stem.removesuffix("/index"), stem, *ended]


def _aliased(file: str, path: str, samples: Iterable[str], codebase: Scripts) -> Iterator[str]:
    """Yield guesses: if "@/a/b" is src/a/b.ts, then "@/a" may be src/a, and "@" may be src."""
    for sample in samples:
        if sample.startswith(".") or not (target := codebase.resolver.target(sample, path)):
            continue
        alias = (splitext(sample)[0] if sample.endswith(_SCRIPTS) else sample).split("/")
        folder = splitext(target)[0].split("/")
        if folder[-1] == "index" != alias[-1]:
            folder.pop()
        while True:
            if file.startswith(prefix := "".join(f"{each}/" for each in folder)):
                yield from _spellings("/".join([*alias, file.removeprefix(prefix)]), sample)
            if not (alias and folder and alias.pop() == folder.pop()):
                break


def _leads_to(file: str, specifier: str, path: str, codebase: Scripts) -> bool:
    resolver, finder = codebase.resolver, codebase.resolver.finder
    is_new = file not in resolver.facts
    if resolver.target(specifier, path) != (None if is_new else file):
        return False
    if specifier.startswith(".") or (specifier.startswith("#") and not is_new):
        return True
    # Not by a package's name: the build may not write such a file.
    stem = splitext(finder.base + _without_platform(file, path, codebase))[0]
    places = (normpath(each) for each in finder.aliased(specifier, codebase.options(path)))
    return any(stem in (each, splitext(each)[0], f"{each}/index") for each in places)
