"""Finds the files that a source has the assembler read, as by `.incbin`. No depfile lists them."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Protocol, runtime_checkable

from incbuild.build.folders.graph import Rule, is_object
from incbuild.build.folders.places import Places
from incbuild.build.folders.records import read_or_nothing
from incbuild.files.stamps import Signature, signature_of

# By source or header: its signature, and the names of the files that it embeds.
Embeddings = dict[str, tuple[Signature, list[str]]]


@runtime_checkable
class Embedder(Protocol):
    """A language whose files can embed others."""

    suffixes: tuple[str, ...]

    def embedded_names(self, text: bytes) -> list[str]: ...


def scan_embeddings(
    places: Places, rules: Mapping[str, Rule], languages: Sequence[Embedder], before: Embeddings
) -> Embeddings:
    """Read the compiled files of the project and of its folder, unless they are as `before`."""
    inputs = set[str]().union(*(rule.inputs for o, rule in rules.items() if is_object(o)))
    found = {}
    for language in languages:
        for path in _own(places, (path for path in inputs if path.endswith(language.suffixes))):
            signature = signature_of(path)
            if path in before and before[path][0] == signature:
                found[path] = before[path]
            else:
                found[path] = signature, language.embedded_names(read_or_nothing(path))
    return found


def with_embedded(
    places: Places, rules: Mapping[str, Rule], embeddings: Embeddings
) -> dict[str, Rule]:
    """Add each place where the assembler may look for what an object embeds."""
    embedders = {path for path, (_, names) in embeddings.items() if names}
    completed = dict(rules)
    for output, rule in rules.items() if embedders else ():
        names = [n for path in embedders.intersection(rule.inputs) for n in embeddings[path][1]]
        if names and is_object(output):
            start = output.rpartition("CMakeFiles" + os.sep)[0]  # where make runs the compiler
            folders = [places.folder, start or places.folder, *rule.include_folders]
            paths = (os.path.normpath(os.path.join(f, name)) for f in folders for name in names)
            completed[output] = rule.with_unlisted(_own(places, paths))
    return completed


def _own(places: Places, paths: Iterable[str]) -> Iterator[str]:
    return (path for path in paths if places.in_project(path) or places.in_folder(path))
