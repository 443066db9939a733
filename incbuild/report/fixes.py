"""What `fix` has done, or would do: as text, as JSON and as a unified diff."""

import difflib
import json
import os
import re
from collections.abc import Iterator, Sequence

from incbuild.files.disk import Rewrite
from incbuild.findings import Finding
from incbuild.fix.scope import any_in
from incbuild.fix.session import Fix
from incbuild.report import VERSION
from incbuild.report.documents import caveats_json, finding_json, import_json
from incbuild.report.findings import FindingText
from incbuild.report.screen import Line, count
from incbuild.report.wording import advice_of, caveats
from incbuild.support.text import printable

_LISTED, _EXAMPLES = 10, 3


def fix_lines(fix: Fix, text: FindingText, written: bool, unsafe: bool, place: str) -> list[Line]:
    """Return the text report of `fix`. The safe changes are listed only if no diff shows them."""
    safe = advice_of([cut for cut in fix.cuts if cut.advice.safe]) if written else []
    risky = advice_of([cut for cut in fix.cuts if not cut.advice.safe])
    lines = _section("Made these changes, which are safe:", safe, text, _LISTED)
    title = f"{'Made' if written else 'Would make'} these changes, which are not proved safe:"
    lines += _section(title, risky, text, len(risky), "yellow")
    before, after = _wanted(fix.before), _wanted(fix.after)
    if fix.rewrites:
        lines.append(_gain(fix, before, after, "Rewrote" if written else "Would rewrite"))
    elif after:
        lines.append([(f"Found no {'' if unsafe else 'safe '}edit that helps", "bold")])
    where = f" in {place}" if place else ""
    if not after:
        is_known = any(any_in(place, cycle.members) for cycle in fix.after)
        cycles = "new cycles" if is_known else "cycles"
        if notes := caveats(fix.doubts, fix.failures):
            return [*lines, [(f"No {cycles} found{where}", "bold"), (f" ({', '.join(notes)})", "")]]
        return [*lines, [(f"✓ No {cycles} left{where}", "bold green")]]
    worst = sorted(after, key=lambda cycle: (not cycle.crashes, len(cycle.members)))
    lines.append([(f"✗ {count(len(after), 'cycle')} left{where}:", "bold red")])
    lines += map(text.summary, worst[:_LISTED])
    if len(worst) > _LISTED:
        lines.append([("    …", "dim")])
    return [*lines, [], *_what_is_left(fix, text, unsafe)]


def _what_is_left(fix: Fix, text: FindingText, unsafe: bool) -> list[Line]:
    """Say why cycles are left: what was refused, what is risky, and what no edit can do."""
    risky = [] if unsafe else [c for c in fix.undone if c.advice.edits and not c.advice.safe]
    by_hand = [cut for cut in fix.undone if not cut.advice.edits]
    told = {cut.edge.pair for cut in risky}
    places: dict[str, dict[str, None]] = {}
    for (edge, _), reason in fix.refusals:
        if edge.pair not in told:
            places.setdefault(reason.removesuffix("."), {})[f"{edge.source}:{edge.line}"] = None
    refused = [
        f"At {first}{f' and {len(others):,} more' if others else ''}: {reason}."
        for reason, (first, *others) in places.items()
    ]
    more = " `incbuild fix --unsafe --diff` tries the risky edits." if risky else ""
    return [
        *_section("Refused these edits:", refused, text),
        *_section(
            "Left these to `--unsafe`, as they may change what the program does:",
            advice_of(risky),
            text,
        ),
        *_section("These need work by hand:", advice_of(by_hand), text),
        *text.sentence(f"`incbuild check` explains each cycle.{more}", "dim"),
    ]


def _section(
    title: str, items: Sequence[str], text: FindingText, most: int = _EXAMPLES, style: str = ""
) -> list[Line]:
    if not items:
        return []
    lines = [line for each in items[:most] for line in text.item(each, "")]
    if len(items) > most:
        lines.append([(f"  … and {len(items) - most:,} more", "dim")])
    return [*text.sentence(title, style), *lines, []]


def fix_json(fix: Fix, written: bool) -> str:
    changes = [
        import_json(edge) | {"advice": advice.text, "remedy": advice.kind, "safe": advice.safe}
        for edge, advice in fix.cuts
    ]
    document = {
        "version": VERSION,
        "written": written,
        "files": list(fix.rewrites),
        "changes": changes,
        "diff": unified_diff(fix).decode(errors="replace"),
        "cycles": [finding_json(cycle) for cycle in fix.after],
    }
    return json.dumps(document | caveats_json(fix.doubts, fix.failures)) + "\n"


def unified_diff(fix: Fix, escaped: bool = False) -> bytes:
    """Return the files' own bytes, as `git apply` and `patch -p1` take them.

    Neither follows a link, so the file that one leads to is named in its place.
    For a terminal, what it would act on is `escaped`.
    """
    files = ((fix.links.get(path, path), each) for path, each in fix.rewrites.items())
    diff = b"".join(line for pair in files for line in _diff_of(*pair))
    if not escaped:
        return diff
    parts = re.split(r"(\r?\n|\t)", diff.decode(errors="surrogateescape"))
    parts[::2] = map(printable, parts[::2])
    return "".join(parts).encode()


def _diff_of(path: str, rewrite: Rewrite) -> Iterator[bytes]:
    old, new = (re.findall(rb"[^\n]*\n|[^\n]+", source or b"") for source in rewrite)
    names = b"/dev/null" if rewrite.old is None else _named("a", path), _named("b", path)
    for line in difflib.diff_bytes(difflib.unified_diff, old, new, *names):
        yield line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"


def _named(side: str, path: str) -> bytes:
    """Return a file's name for a diff's header. An odd one is quoted as git does it."""
    name = os.fsencode(f"{side}/{path}")
    if re.fullmatch(rb"[\w./+@=,-]+", name):
        return name
    return b'"%s"' % re.sub(rb"[^ !#-\[\]-~]", lambda odd: b"\\%03o" % odd[0][0], name)


def _wanted(cycles: Sequence[Finding]) -> list[Finding]:
    return [cycle for cycle in cycles if not cycle.known]


def _gain(fix: Fix, before: Sequence[Finding], after: Sequence[Finding], verb: str) -> Line:
    tangled = {path for cycle in fix.after for path in cycle.members}
    left = {path: number for number, cycle in enumerate(after) for path in cycle.members}
    pieces = [len({left[path] for path in cycle.members if path in left}) for cycle in before]
    opened = pieces.count(0)
    members = {path for cycle in before for path in cycle.members}
    gains = [f"{_share(opened, len(before), 'cycle')} opened"] if opened else []
    if split := [number for number in pieces if number > 1]:
        gains.append(f"{count(len(split), 'cycle')} split into {sum(split):,}")
    if freed := len(members - tangled):
        gains.append(f"{_share(freed, len(members), 'module')} freed")
    crashing = {path for cycle in after if cycle.crashes for path in cycle.members}
    if stopped := sum(each.crashes and crashing.isdisjoint(each.members) for each in before):
        gains.append(f"{stopped:,} {'crash' if stopped == 1 else 'crashes'} stopped")
    summary = ", ".join(gains) or "fewer imports lie on cycles"
    return [(f"{verb} {count(len(fix.rewrites), 'file')}", "bold"), (f": {summary}", "")]


def _share(part: int, whole: int, noun: str) -> str:
    return count(whole, noun) if part == whole else f"{part:,} of {count(whole, noun)}"
