"""The whole graph as JSON. Written by hand: a dict for each import takes longer than the scan."""

from collections.abc import Iterator

from incbuild.graph.tracker import Tracker
from incbuild.report import VERSION

_MODULES_AT_ONCE = 32


def graph_json(tracker: Tracker) -> Iterator[str]:
    """Yield the document in parts: fresh memory for the whole would cost as much as writing it."""
    quoted = {path: _quoted(path) for path in sorted(tracker.paths())}
    yield f'{{"version": {VERSION},\n"modules": [\n{_modules(tracker, quoted)}],\n"imports": [\n'
    paths = list(quoted)
    separator = ""
    for start in range(0, len(paths), _MODULES_AT_ONCE):
        if rows := _imports(tracker, paths[start : start + _MODULES_AT_ONCE], quoted):
            yield separator + rows
            separator = ",\n"
    yield f'],\n"order": [{_groups(tracker, quoted)}]}}\n'


def _modules(tracker: Tracker, quoted: dict[str, str]) -> str:
    rows = []
    for path, text in quoted.items():
        name, language = _quoted(tracker.name_of(path)), _quoted(tracker.language_of(path).name)
        rows.append(f'{{"path": {text}, "name": {name}, "language": {language}}}')
    return ",\n".join(rows)


def _imports(tracker: Tracker, paths: list[str], quoted: dict[str, str]) -> str:
    rows = []
    for path in paths:
        source = quoted[path]
        for edge in tracker.imports_of(path):
            target, line, kind, via = quoted[edge.target], edge.line, edge.kind, edge.via
            rows.append(
                f'{{"from": {source}, "to": {target}, "line": {line}, '
                f'"kind": "{kind}", "via": "{via}"}}'
            )
    return ",\n".join(rows)


def _groups(tracker: Tracker, quoted: dict[str, str]) -> str:
    groups = [", ".join([quoted[path] for path in group]) for group in tracker.order()]
    return ", ".join([f"[{group}]" for group in groups])


def _quoted(text: str) -> str:
    for sign in text:
        if not " " <= sign <= "~" or sign in '"\\':
            import json

            return json.dumps(text)
    return f'"{text}"'
