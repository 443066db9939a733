"""A finding as a compiler would put it: what happened, where, what it causes, what to do."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from incbuild.api import Crash, Import
from incbuild.findings import Finding
from incbuild.report.quoting import statement_at
from incbuild.report.screen import Line, count, shortened, wrapped
from incbuild.report.verdicts import early_reads, frames_of, is_undiagnosed, loads_sentence
from incbuild.report.wording import (
    advice_of,
    can_open,
    crash_sentence,
    fix_sentence,
    undefined_sentence,
)
from incbuild.support.text import printable

T = TypeVar("T")
Read = Callable[[str], str]

_HOPS, _CRASHES, _CUTS = 8, 2, 3
_WIDEST = 100
_LEAST_QUOTE = 48  # columns; with fewer beside its place, a statement goes on a line of its own


class FindingText:
    """Lays out findings for a terminal.

    `read` gives a file's bytes. `complete` lists every member, hop, crash and cut.
    """

    def __init__(self, read: Read, width: int, complete: bool = False) -> None:
        self._read = read
        self._width = width
        self._complete = complete
        self.shortened = False

    def report(self, finding: Finding) -> list[Line]:
        what = finding.topic.noun.capitalize()
        if finding.new or finding.known:
            what = f"{'New' if finding.new else 'Known'} {finding.topic.noun}"
        return [
            self.title(what, finding),
            [],
            *self.body(finding, alone=False),
            *self._members(finding),
            [],
        ]

    def title(self, what: str, finding: Finding, aside: str = "") -> Line:
        detail = finding.detail
        if _shows_route(finding):
            detail = f"in a tangle of {count(len(finding.members), 'module')}"
        text = f"✗ {what}, {detail}"
        if not aside or len(text) + len(aside) + 3 > self._width:
            return [(text, "bold red")]
        gap = max(2, min(self._width - 1, _WIDEST) - len(text) - len(aside))
        return [(text, "bold red"), (" " * gap + aside, "dim")]

    def summary(self, finding: Finding) -> Line:
        """Return one line for a finding."""
        at = finding.at
        start = f"{at.source}:{at.line}"
        place = f"{start} → {at.target}"
        if len(finding.chain) > (2 if finding.members else 1):
            place += " → …"
        if finding.members:
            outcome: str = "…" if is_undiagnosed(finding) else finding.verdict.outcome
            if outcome == "loads" and finding.verdict.doubt:
                outcome = "at risk"
            style = {"crashes": "red", "loads": "green"}.get(outcome, "dim")
            size = count(len(finding.members), "module")
            line = [(f"  {size:>12}  ", ""), (f"{outcome:<8} ", style)]
        else:
            line = [(f"  {self._fitted(finding.subject, 21):>21}  ", "red")]
        known = "  known" if finding.known else ""
        fits = self._complete or len(place) + len(known) + 26 <= self._width
        return [*line, (place if fits else start, "cyan"), (known, "dim")]

    def body(self, finding: Finding, alone: bool = True) -> list[Line]:
        if _shows_route(finding):
            return self.diagnosis(finding, alone)
        diagnosis = self.diagnosis(finding, alone)
        return [*self.chain(finding), [], *diagnosis] if diagnosis else self.chain(finding)

    def chain(self, finding: Finding, most: int = _HOPS) -> list[Line]:
        hops = self._first(finding.chain, most)
        lines = self.hops(hops, finding.new)
        if len(hops) < len(finding.chain):
            lines.append([(f"    … {count(len(finding.chain) - len(hops), 'more import')}", "dim")])
        others = [e for e in finding.new if e not in finding.chain and e.via != "parent"]
        if others:
            lines += [[], [(f"  Also new on a cycle here ({len(others):,}):", "")]]
            lines += self.hops(self._first(others, _CUTS), others)
        return lines

    def hops(
        self, chain: Sequence[Import], marked: Sequence[Import] = (), label: str = "new"
    ) -> list[Line]:
        places = [printable(f"{edge.source}:{edge.line}") for edge in chain]
        quotes = [printable(self._quote(edge)) for edge in chain]
        place_width = max(map(len, places)) + 3
        label_width = len(f"  ← {label}") if marked else 0
        room = self._width - 5 - place_width - label_width
        stacked = room < min(max(map(len, quotes)), _LEAST_QUOTE)
        room = self._width - 7 - label_width if stacked else room
        quote_width = min(max(map(len, quotes)), room)
        lines: list[Line] = []
        for edge, place, quote in zip(chain, places, quotes, strict=True):
            line = [("    " + (place if stacked else place.ljust(place_width)), "cyan")]
            if stacked:
                lines.append(line)
                line = [("      ", "")]
            quote = self._fitted(quote, room)
            if edge in marked:
                line += [
                    (quote if stacked else quote.ljust(quote_width), "bold"),
                    (f"  ← {label}", "bold yellow"),
                ]
            else:
                line.append((quote, ""))
            lines.append(line)
            notes = []
            if edge.via == "parent":
                notes.append(f"runs {edge.target} first")
            if edge.kind != "eager" and edge.via != "call":
                notes.append(f"a {edge.kind} import")
            if notes:
                indent = " " * (8 if stacked else 6 + place_width)
                lines.append([(f"{indent}({', '.join(notes)})", "dim")])
        return lines

    def diagnosis(self, finding: Finding, alone: bool = True) -> list[Line]:
        """Return the notes, verdict and advice; if it stands `alone`, whether `fix` helps too."""
        lines = [line for note in finding.notes for line in self._wrapped(note, "")]
        lines += [*self._verdict(finding), *self._changes(finding)]
        if alone and can_open(finding):
            lines += self._wrapped(fix_sentence([finding]), "dim")
        return lines

    def _changes(self, finding: Finding) -> list[Line]:
        lines: list[Line] = []
        advice = advice_of(finding.cuts)
        undoing = [cut for cut in finding.cuts if cut.edge in finding.new]
        if finding.new and len(undoing) >= len(set(finding.new)) and not self._complete:
            # Whoever has just closed a cycle wants that gone, and not a plan for the older ones.
            urgent = advice_of(undoing)
            lines += self._fixes("Fix", urgent, " to undo this")
            if rest := len(advice) - len(urgent):
                self.shortened = True
                older = f"The older cycles take {count(rest, 'more change')}."
                lines += self._wrapped(older, "dim")
            return lines
        stopping = advice_of(finding.mends)
        if finding.crashes and not stopping and len(advice) > 1:
            lines += self._wrapped("No small edit was found that stops the crash.", "dim")
            return lines + self._fixes("To open the tangle", advice)
        if not stopping or set(stopping) == set(advice):
            effect = " to open the tangle" if finding.members else " to remove it"
            return lines + self._fixes("Fix", advice, effect)
        lines += self._fixes("To stop the crash", stopping)
        if finding.known and not self._complete:
            self.shortened = True
            return lines
        further = [text for text in advice if text not in stopping]
        repeated = len(advice) - len(further)
        if repeated == len(stopping):
            return lines + self._fixes("To open the tangle as well", further)
        if repeated and further:
            task = f"make {repeated:,} of those changes, and {len(further):,} more"
            return lines + self._list(f"To open the tangle: {task}", further)
        return lines + self._fixes("To open the tangle", further)

    def _fixes(self, lead: str, advice: Sequence[str], purpose: str = "") -> list[Line]:
        if not advice:
            return []
        if len(advice) == 1:
            return self._wrapped(f"{lead}: {advice[0]}", "green")
        return self._list(f"{lead}: make {len(advice):,} changes{purpose}", advice)

    def _list(self, sentence: str, advice: Sequence[str]) -> list[Line]:
        shown = self._first(advice, _CUTS)
        if len(shown) < len(advice):
            sentence += f", starting with these {len(shown)}"
        lines = self._wrapped(f"{sentence}.", "green")
        for text in shown:
            lines += self.item(text, "green")
        return lines

    def item(self, text: str, style: str) -> list[Line]:
        return self._wrapped(text, style, first="  - ")

    def sentence(self, text: str, style: str) -> list[Line]:
        return self._wrapped(text, style, first="")

    def _verdict(self, finding: Finding) -> list[Line]:
        verdict = finding.verdict
        lines = self._crashes(finding)
        for read in self._first(early_reads(verdict), _CRASHES):
            lines += self._wrapped(undefined_sentence(read), "yellow")
        if verdict.outcome == "loads" and (verdict.doubt or not lines):
            lines += self._wrapped(loads_sentence(verdict), "")
        if verdict.outcome == "unknown" and verdict.doubt:
            lines += self._wrapped(f"Whether it loads is unknown. {verdict.doubt}", "dim")
        return lines + self._wrapped(verdict.basis, "dim")

    def _crashes(self, finding: Finding) -> list[Line]:
        """Return a few causes of crashes, each told by the entry with the shortest route."""
        by_cause: dict[str, list[Crash]] = {}
        on_chain = {edge.source for edge in finding.chain}
        for crash in sorted(
            finding.verdict.crashes, key=lambda each: (len(each.route), each.entry not in on_chain)
        ):
            by_cause.setdefault(crash.explanation, []).append(crash)
        lines: list[Line] = []
        is_simple = len(finding.members) <= len(finding.chain)  # one cycle, met from each side
        is_routed = any(crash.route for crash in finding.verdict.crashes)
        for cause in self._first(list(by_cause), _CRASHES if is_routed and not is_simple else 1):
            first, *others = by_cause[cause]
            who = first.entry
            if self._complete:
                who = " or ".join(crash.entry for crash in by_cause[cause])
            elif others:
                who += f" (or {count(len(others), 'other')})"
                self.shortened = True
            needs_route = not is_simple and first.route
            is_first = not lines
            lines += self._wrapped(crash_sentence(finding, who, cause), "red")
            if needs_route and (is_first or self._complete):
                lines += self._traceback(first)
        return lines

    def _traceback(self, crash: Crash) -> list[Line]:
        """Return the route from the entry to the failing line. A long one loses its middle."""
        frames = frames_of(crash)
        skipped = 0 if self._complete else max(len(frames) - _HOPS, 0)
        if skipped < 2:
            return [[], *self.hops(frames, frames[-1:], "fails"), []]
        self.shortened = True
        head, tail = frames[:2], frames[2 + skipped :]
        gap = [(f"    … {count(skipped, 'more import')}", "dim")]
        return [[], *self.hops(head), gap, *self.hops(tail, tail[-1:], "fails"), []]

    def _members(self, finding: Finding) -> list[Line]:
        if len(finding.members) <= len(finding.chain):
            return []
        if not self._complete:
            self.shortened = True
            return []
        return [[("  The whole tangle:", "")], *([(f"    {m}", "cyan")] for m in finding.members)]

    def _first(self, items: Sequence[T], most: int) -> Sequence[T]:
        if self._complete or len(items) <= most:
            return items
        self.shortened = True
        return items[:most]

    def _fitted(self, text: str, room: int) -> str:
        return text if self._complete else shortened(text, max(room, 12))

    def _wrapped(self, text: str, style: str, first: str = "  ") -> list[Line]:
        if not text:
            return []
        return wrapped([(first + printable(text), style)], max(self._width - 1, 20), len(first))

    def _quote(self, edge: Import) -> str:
        """Return the statement on one line; the target, if its source cannot be had."""
        try:
            statement = statement_at(self._read(edge.source), edge.line)
        except OSError:
            statement = ""
        return statement or f"→ {edge.target}"


def _shows_route(finding: Finding) -> bool:
    """Whether the route to a crash stands in for the chain, as it does in a large tangle."""
    routed = any(crash.route for crash in finding.verdict.crashes)
    return routed and len(finding.members) > len(finding.chain) and not finding.new


def problem_line(path: str, line: int, message: str) -> Line:
    return [("! ", "yellow"), (f"{path}:{line}", "cyan"), (f": {message}", "")]
