"""A result as SARIF 2.1.0, with all that GitHub's code scanning requires."""

import hashlib
import json
import os
import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from urllib.parse import quote

from incbuild import __version__
from incbuild.api import Edit, Import, Span
from incbuild.findings import TOPICS, Finding
from incbuild.graph.tracker import Tracker
from incbuild.live.result import Result
from incbuild.report.annotations import Annotation, annotations, caveat_notes
from incbuild.report.checkout import checkout_of, path_in
from incbuild.report.documents import Json
from incbuild.support.text import printable

# By code: what it means, and what to do.
_RULES = {topic.code: (topic.description, topic.help) for topic in TOPICS} | {
    "unreadable-source": (
        "A source file cannot be read or is half typed.",
        "Correct the file. Until then, some of its imports may be missing from the graph.",
    ),
    "stale-baseline": (
        "The baseline lists an import that needs no excuse any more.",
        "Run `incbuild baseline`, and commit the file.",
    ),
    "settings": (
        "A setting has a fault, or has no effect.",
        "Correct or remove the setting that the message names.",
    ),
    "broken-link": (
        "An import, a patch or a mock names a module or a name that does not exist.",
        "Use the new name, which the message gives where it can be guessed.",
    ),
}
_MOST_LOCATIONS = 1000  # GitHub rejects a file that has more for one result
_MOST_FIXES = 20
_HASHED_UNITS, _HASH_BASE = 100, 37


def sarif(result: Result, tracker: Tracker) -> str:
    """Return the document. The tracker need not be loaded."""
    places = _Places(tracker)
    rules = [
        {
            "id": code,
            "shortDescription": {"text": meaning},
            "fullDescription": {"text": f"{meaning} {advice}"},
            "help": {"text": advice},
        }
        for code, (meaning, advice) in _RULES.items()
    ]
    run = {
        "tool": {"driver": {"name": "incbuild", "version": __version__, "rules": rules}},
        "originalUriBaseIds": {"PROJECT": {"uri": Path(places.top).as_uri().rstrip("/") + "/"}},
        "columnKind": "unicodeCodePoints",
        "results": [_result(note, places) for note in annotations(result, tracker.settings)],
    }
    if notes := caveat_notes(result):
        told = [{"level": level, "message": _message(text)} for level, text in notes]
        is_successful = not any(failure.fails for failure in result.failures)
        run["invocations"] = [
            {"executionSuccessful": is_successful, "toolExecutionNotifications": told}
        ]
    schema = "https://json.schemastore.org/sarif-2.1.0.json"
    return json.dumps({"$schema": schema, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


class _Places:
    """Turns the project's paths and lines into SARIF's locations."""

    def __init__(self, tracker: Tracker) -> None:
        self.top = checkout_of(tracker.root)
        self._tracker = tracker

    def of_import(self, edge: Import) -> Json:
        span = self._tracker.span_of(edge)
        return self._at(edge.source, span) if span else self.of_line(edge.source, edge.line)

    def of_line(self, path: str, line: int) -> Json:
        lines = self._text(path).split("\n")
        return self._at(path, Span.of_line(line, lines[line - 1] if line <= len(lines) else ""))

    def artifact(self, path: str) -> Json:
        uri = quote(os.fsencode(path_in(self.top, self._tracker.root, path)))
        return {"uri": uri, "uriBaseId": "PROJECT"}

    def changes(self, edits: Sequence[Edit]) -> list[Json]:
        changes = []
        for path, own in groupby(sorted(edits), key=lambda edit: edit.path):
            text = self._text(path, keep_ends=True)
            replacements = [
                {
                    "deletedRegion": _region(Span(*_place(text, start), *_place(text, end))),
                    "insertedContent": {"text": inserted},
                }
                for _, start, end, inserted in own
            ]
            changes.append({"artifactLocation": self.artifact(path), "replacements": replacements})
        return changes

    def line_hash(self, path: str, line: int) -> str:
        """Return the fingerprint that GitHub goes by: a hash of what follows the line's start.

        It is the one that the upload-sarif action computes, which warns of any other.
        """
        text = self._bytes(path).decode(errors="replace").replace("\r\n", "\n").replace("\r", "\n")
        text = text.replace(" ", "").replace("\t", "") + "\uffff" + "\0" * _HASHED_UNITS
        windows, start = [], 0
        for row in text.split("\n")[:line]:
            units = text[start : start + _HASHED_UNITS].encode("utf-16-le")
            windows.append(units[: 2 * _HASHED_UNITS])
            start += len(row) + 1
        value = 0
        for low, high in zip(windows[-1][0::2], windows[-1][1::2], strict=True):
            value = (value * _HASH_BASE + (high << 8 | low)) % (1 << 64)
        return f"{value:x}:{windows.count(windows[-1])}"

    def _at(self, path: str, span: Span) -> Json:
        region = _region(span)
        return {"physicalLocation": {"artifactLocation": self.artifact(path), "region": region}}

    def _text(self, path: str, keep_ends: bool = False) -> str:
        try:
            return self._tracker.text(path, keep_ends=keep_ends)
        except OSError:
            return ""

    def _bytes(self, path: str) -> bytes:
        try:
            return self._tracker.read(path)
        except OSError:
            return b""


def _result(note: Annotation, places: _Places) -> Json:
    finding = note.finding
    fingerprints = {"primaryLocationLineHash": places.line_hash(note.path, max(note.line, 1))}
    location = places.of_import(finding.at) if finding else places.of_line(note.path, note.line)
    result = {
        "ruleId": note.code,
        "level": note.level,
        "message": _message(*note.paragraphs),
        "locations": [location],
        "partialFingerprints": fingerprints,
    }
    if finding:
        result["relatedLocations"] = [
            {"id": number, "message": _message(f"imports {edge.target}")} | places.of_import(edge)
            for number, edge in enumerate(finding.chain[: _MOST_LOCATIONS - 1])
        ]
        identity = os.fsencode("\0".join(finding.at.pair))  # survives a move of the line
        fingerprints["import/v1"] = hashlib.sha256(identity).hexdigest()
        if fixes := _fixes(finding, places):
            result["fixes"] = fixes
    return result


def _fixes(finding: Finding, places: _Places) -> list[Json]:
    """Return SARIF's fixes. Each is applied alone, so safe edits in different files are one."""
    if not finding.tried:
        return []
    safe = [cut.advice for cut in finding.cuts if cut.advice.safe]
    safe = safe or [cut.advice for cut in finding.mends if cut.advice.safe]
    texts = {tuple(advice.edits): advice.text for advice in reversed(safe) if advice.edits}
    files = [path for edits in texts for path in {edit.path for edit in edits}]
    if len(texts) > 1 and len(files) == len(set(files)):
        texts = {
            tuple(edit for edits in texts for edit in edits): " ".join(reversed(texts.values()))
        }
    return [
        {"description": _message(text), "artifactChanges": places.changes(edits)}
        for edits, text in list(reversed(texts.items()))[:_MOST_FIXES]
    ]


def _region(span: Span) -> Json:
    region = {"startLine": span.line, "startColumn": span.column + 1}
    return region | {"endLine": span.end_line, "endColumn": span.end_column + 1}


def _place(text: str, offset: int) -> tuple[int, int]:
    lines = re.split(r"\r\n?|\n", text[:offset])
    return len(lines), len(lines[-1])


def _message(*paragraphs: str) -> dict[str, str]:
    """Return a SARIF message. Square brackets are escaped, or they would make a link."""
    text = "\n".join(map(printable, paragraphs))
    return {"text": text.replace("[", "\\[").replace("]", "\\]")}
