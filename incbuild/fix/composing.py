"""Turns proposals into the new contents of files."""

from collections.abc import Callable, Container, Sequence

from incbuild.api import Advice
from incbuild.checks.cycles.remedies import Remedies, Usable
from incbuild.checks.cycles.texts import CannotEditError, edited_files
from incbuild.findings import Cut
from incbuild.fix.draft import Draft
from incbuild.fix.proposals import Proposal
from incbuild.live.core import Core


class Composition:
    """The new contents of the files for one attempt.

    Each file gets the edits of one advice. What does not fit waits for the next attempt.
    """

    def __init__(
        self,
        core: Core,
        draft: Draft,
        usable: Usable,
        touched: Container[str],
        refuse: Callable[[Proposal, str], None],
    ) -> None:
        """Start with no edit. `touched` are the files that have changed since the proposals."""
        self.sources: dict[str, bytes] = {}
        self.removals: list[Cut] = []  # the imports that those lack
        self.fulfilled: list[Proposal] = []
        self.prepared: list[str] = []  # files whose edits do no harm alone, and are written first
        self._core, self._tracker, self._draft = core, core.tracker, draft
        self._usable, self._touched, self._refuse = usable, touched, refuse
        self._remedies: dict[str, Remedies] = {}  # by cycle

    def add(self, proposals: Sequence[Proposal]) -> None:
        by_source: dict[str, list[Proposal]] = {}
        for proposal in proposals:
            by_source.setdefault(proposal.cut.edge.source, []).append(proposal)
        for path, own in by_source.items():
            advice, own = self._advice(path, own)
            if advice is None:
                continue
            names = (name for edit in advice.edits for name in self._draft.names_of(edit.path))
            if any(name in self.sources for name in names):
                continue
            if (fresh := self._edited(advice)) is None:
                for proposal in own:
                    self._refuse(proposal, "its file is generated, or cannot be edited")
                continue
            self.sources |= fresh
            self.removals += [Cut(each.cut.edge, advice) for each in own if not each.reorders]
            self.fulfilled += own

    def complete(self) -> str:
        """Have the language finish the only cut. Return why that cannot be made, if so."""
        [proposal], [(edge, advice)] = self.fulfilled, self.removals
        language, workspace = self._tracker.language_of(edge.source), self._core.workspace
        whole = Advice(advice.effort, f"the {language.name} plugin failed")
        with workspace.guard(language, "complete", edge.source):
            whole = language.complete(edge, advice, workspace)
        if not whole.edits:
            return whole.text
        self.prepared = sorted({edit.path for edit in whole.edits} - self.sources.keys())
        if (fresh := self._edited(whole)) is None:
            barred = (path for path in self.prepared if not self._draft.may_edit(path))
            return f"{next(barred, 'a file')} needs an edit too, and cannot be edited"
        self.sources, self.removals = fresh, [Cut(edge, whole)]
        self.fulfilled = [proposal._replace(cut=self.removals[0])]
        return ""

    def _advice(self, path: str, own: list[Proposal]) -> tuple[Advice | None, list[Proposal]]:
        """Return one advice for as many of a module's proposals as can be had."""
        first = own[0]
        if first.reorders:
            return (None if path in self._touched else first.cut.advice), [first]
        if first.cycle.identity not in self._remedies:
            self._remedies[first.cycle.identity] = Remedies(
                first.cycle.members, self._core.workspace
            )
        remedies = self._remedies[first.cycle.identity]
        own = [each for each in own if not each.reorders and each.cycle is first.cycle]
        for some in (own, [each for each in own if each.key == first.key]):
            targets = {each.cut.edge.target for each in some}
            edges = [
                e for e in dict.fromkeys(self._tracker.imports_of(path)) if e.target in targets
            ]
            edges = [edge for edge in edges if self._tracker.counts(edge)]
            if not edges:
                return None, some
            avoid = _Common([each.avoid for each in some])
            if advice := remedies.together(edges, avoid, self._usable):
                return advice, some
        if len(edges) > 1 and (advice := remedies.together(edges[:1], avoid, self._usable)):
            return advice, some[:1]
        self._refuse(first, "no edit was found for it")
        return None, some

    def _edited(self, advice: Advice) -> dict[str, bytes] | None:
        if not all(map(self._draft.may_edit, {edit.path for edit in advice.edits})):
            return None
        try:
            return edited_files(advice.edits, self._tracker)
        except CannotEditError:
            return None


class _Common:
    """The modules that all of several containers hold."""

    def __init__(self, containers: Sequence[Container[str]]) -> None:
        self._containers = containers

    def __contains__(self, path: object) -> bool:
        return all(path in container for container in self._containers)
