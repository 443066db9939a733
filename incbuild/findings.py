"""What checks find. Every view shows findings, whichever check made them."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from incbuild.api import Advice, Doubt, Import, Problem, Verdict
from incbuild.api.records import ExtendedTuple

_NO_VERDICT = Verdict()


class Topic(NamedTuple):
    """A kind of finding, and the words for it."""

    noun: str  # in a title, as in "New import cycle"
    word: str  # in a count, and as the name of a JSON event
    description: str
    help: str

    @property
    def code(self) -> str:
        """Its name for SARIF, GitHub and editors."""
        return self.noun.replace(" ", "-")


CYCLE = Topic(
    "import cycle",
    "cycle",
    "An import lies on a cycle.",
    "Remove one import of the chain: the message says which, and how.",
)
VIOLATION = Topic(
    "broken contract",
    "violation",
    "A chain of imports breaks a contract.",
    "Remove one import of the chain, or list it among the imports that the contract ignores.",
)
TOPICS = (CYCLE, VIOLATION)
_DOUBTS_TOLD = 5
LOADING = "load"  # the hook of a Failure to import the plugin


class Cut(NamedTuple):
    """An import to remove, with advice on how."""

    edge: Import
    advice: Advice


class _Finding(NamedTuple):
    """The fields of a Finding that unpack."""

    topic: Topic
    identity: str  # the same for as long as it stands, whichever lines move
    detail: str  # follows the topic's noun in a title, as "3 modules" does
    chain: Sequence[Import]  # importer first
    at: Import  # the import to mark
    subject: str = ""  # the contract's name
    members: Sequence[str] = ()  # a cycle's whole tangle, sorted
    new: Sequence[Import] = ()  # the imports to blame, where that is known
    known: bool = False  # whether the baseline, or the commit to compare with, has it
    notes: Sequence[str] = ()  # further sentences for people
    verdict: Verdict = _NO_VERDICT
    cuts: Sequence[Cut] = ()  # what removes all of it
    mends: Sequence[Cut] = ()  # a few edits that have been seen to stop its crash


class Finding(ExtendedTuple, _Finding):
    """A chain of imports that a check objects to. Read its fields by name: more may be added."""

    tried: bool = False  # whether `fix` has judged the cuts, so that it makes those that are safe
    _extra_fields = ("tried",)

    def __new__(
        cls,
        topic: Topic,
        identity: str,
        detail: str,
        chain: Sequence[Import],
        at: Import,
        subject: str = "",
        members: Sequence[str] = (),
        new: Sequence[Import] = (),
        known: bool = False,
        notes: Sequence[str] = (),
        verdict: Verdict = _NO_VERDICT,
        cuts: Sequence[Cut] = (),
        mends: Sequence[Cut] = (),
        *,
        tried: bool = False,
    ) -> Self:
        basics = topic, identity, detail, chain, at, subject, members, new, known, notes
        finding = tuple.__new__(cls, (*basics, verdict, cuts, mends))
        finding.tried = tried
        return finding

    @property
    def crashes(self) -> bool:
        return self.verdict.outcome == "crashes"

    def fails(self, fail_on: str) -> bool:
        """Whether it makes `check` fail, given the config's `cycles.fail-on`."""
        if self.known:
            return False
        return self.topic != CYCLE or fail_on == "any" or self.crashes


class Cycle(NamedTuple):
    """A finding of the cycle check, as the tuple that `Project` gives."""

    members: Sequence[str]
    chain: Sequence[Import]
    known: bool = False
    verdict: Verdict = Verdict()
    cuts: Sequence[Cut] = ()
    new: Sequence[Import] = ()  # the imports to blame, where that is known; chain starts at one


class Remark(NamedTuple):
    """A fault in the settings that a check has noticed, such as an entry that excuses nothing."""

    path: str
    line: int
    message: str
    fails: bool = False  # whether it makes `check` fail


class Subject(NamedTuple):
    """Something that a check holds the project to, with or without findings: a contract."""

    name: str
    type: str
    kept: bool


class Failure(NamedTuple):
    """An exception that has escaped from a language plugin."""

    plugin: str
    hook: str  # the method of Language, or LOADING
    path: str  # the file that it was asked about, if any
    cause: str  # the exception's type and text

    def sentence(self, other_files: int = 0) -> str:
        if self.hook == LOADING:
            return self.cause
        place = f" on {self.path}" if self.path else ""
        if other_files:
            place += f" and {other_files:,} more"
        return f"the {self.plugin} plugin failed in {self.hook}(){place}: {self.cause}"

    @property
    def problem(self) -> Problem:
        """The failure as a fault of its file."""
        return Problem(self.path, 1, self._replace(path="").sentence())

    @property
    def fails(self) -> bool:
        """Whether it fails a command. The project may have no use for a plugin that cannot load."""
        return self.hook != LOADING


def doubt_notices(doubts: Sequence[Doubt]) -> list[str]:
    """Return a sentence for each of the first few doubts, and one for the rest."""
    told = [doubt_sentence(doubt) for doubt in doubts[:_DOUBTS_TOLD]]
    if untold := len(doubts) - len(told):
        told.append(f"it gave up in {untold:,} more. `check --format json` lists every place.")
    return told


def doubt_sentence(doubt: Doubt) -> str:
    """Return the notice for a place at which the search for hidden cycles gave up."""
    if doubt.may_fail:
        return f"a hidden cycle may crash. {doubt.cause}"
    return f"the search for hidden cycles gave up at {doubt.path}:{doubt.line}. {doubt.cause}"
