# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""What changes behind the back of a call that is passed over, and what that call may change."""

from incbuild_python.loading.containers import Containers
from incbuild_python.loading.objects import is_subclass
from incbuild_python.loading.state import UNSEEN_PARTS, Reach, RunState
from incbuild_python.loading.summaries import Summaries, Summary
from incbuild_python.loading.uses import LENT, RECEIVES
from incbuild_python.loading.values import (
    UNBOUND,
    Arguments,
    Class,
    Container,
    Frame,
    Function,
    Instance,
    ModuleObject,
    Unseen,
    Value,
    ValueTable,
    one_of,
    options_of,
    unseen_from,
)


class Ledger:
    """What `Changes` keeps for one stretch."""

    def __init__(self) -> None:
        self.guessed: list[Function] = []  # those followed since `named` was brought up to date
        self.named: set[object] = set()  # the variables and the tables that guesses have named
        self.changes_seen = 0
        self.last_change = -1  # the position of the last change to one of those
        self.followed_at: dict[object, int] = {}  # for each call, how many changes it has seen
        self.in_hand: ValueTable | None = None  # what the calls that were passed over had
        self.searched = (0, 0)  # the sizes of the search when its places were last opened
        # What may be stored to an argument, each with the class that this must then be of, if any.
        self.to_arguments: dict[tuple[str, Class | None], None] = {}
        self.opened: set[object] = set()


class Changes:
    """Keeps the calls that are not followed from hiding a change of the program's state."""

    def __init__(self, summaries: Summaries, containers: Containers) -> None:
        self.state: RunState = summaries.state
        self.summaries = summaries
        self.containers = containers

    def _ledger(self) -> Ledger:
        now = self.state.now
        if not isinstance(now.ledger, Ledger):
            now.ledger = Ledger()
        return now.ledger

    def note_followed(self, key: object, function: Function) -> None:
        """A call that stands for all with the same key has just ended."""
        ledger = self._ledger()
        ledger.guessed.append(function)
        ledger.followed_at[key] = len(self.state.now.changes)

    def outdate(self, key: object) -> bool:
        """Whether a variable that such a call may name, or its value, has changed since."""
        ledger, changes = self._ledger(), self.state.now.changes
        followed_at: int = ledger.followed_at.get(key, len(changes))
        if followed_at == len(changes):
            return False
        function: Function
        for function in ledger.guessed:
            if function not in ledger.named:
                ledger.named.add(function)
                for path in self.summaries.uses(function).paths:
                    self._name(function.closure, path, ledger.named)
        ledger.guessed.clear()
        for index in range(ledger.changes_seen, len(changes)):
            if changes[index] in ledger.named:
                ledger.last_change = index
        ledger.changes_seen = len(changes)
        return ledger.last_change >= followed_at

    def _name(self, scope: Frame, path: tuple[str, ...], named: set[object]) -> None:
        """Add the variables and the tables along a dotted name."""
        while scope.outer is not None and path[0] not in scope.names.entries:
            scope = scope.outer
        value: Value = scope.names
        for name in path:
            value = value.names if isinstance(value, ModuleObject) else value
            if not isinstance(value, ValueTable):
                return
            if type(value) is ValueTable:
                named.add(name)
            value = value.entries.get(name)
            if isinstance(value, ValueTable):
                named.add(value)
            if isinstance(value, Instance):
                named.update([each for each in value.entries.values() if type(each) is Container])

    def leave_open(self, function: Function, call: Arguments) -> None:
        """Let each place that a call may store to hold whatever that call has in hand.

        The search finds those places for a whole stretch, so all of its calls share them.
        """
        reach: Reach | None = self.state.now.reach
        if reach is None or not reach.stores:
            return
        ledger = self._ledger()
        if ledger.searched != (len(reach.values), len(reach.stores)):
            ledger.searched = len(reach.values), len(reach.stores)
            self._open_places(ledger, reach)
        for value in call.values():
            for owner in options_of(value):
                self._open(ledger, owner, LENT)
        if ledger.in_hand is not None:
            self._add_to_hand(ledger, [function, *call.values()])

    def _add_to_hand(self, ledger: Ledger, values: list[Value]) -> None:
        assert ledger.in_hand is not None
        for source in unseen_from(values).sources:
            if source not in ledger.opened:
                ledger.opened.add(source)
                held = Unseen({source: None}) if isinstance(source, str) else source
                self.state.memory.write(ledger.in_hand, f"<{len(ledger.opened)}>", held)
                self.state.now.changes.append(ledger.in_hand)

    def _open_places(self, ledger: Ledger, reach: Reach) -> None:
        summary: Summary
        for summary in reach.stores:
            for field, name in summary.uses.fields:
                if field in (LENT, RECEIVES):
                    ledger.to_arguments[name, summary.owner if field == RECEIVES else None] = None
        for summary in reach.stores:
            for owner, name in summary.changed:
                self._open(ledger, owner, name)
            for field, name in summary.uses.fields:
                for table in reach.tables_with.get(field, ()):
                    self._open(ledger, self.state.memory.read(table, field), name)

    def _open_argument(self, ledger: Ledger, owner: ValueTable, how: str) -> None:
        done = owner, how, len(ledger.to_arguments)
        if done in ledger.opened or (how == RECEIVES and isinstance(owner, Container)):
            return
        ledger.opened.add(done)
        cls = owner.of if isinstance(owner, Instance) else owner
        for name, wanted in ledger.to_arguments:
            if wanted is None:
                if how == LENT:
                    self._open(ledger, owner, name)
            elif isinstance(cls, Class) and (is_subclass(cls, wanted) or cls.metaclass is wanted):
                self._open(ledger, owner, name)

    def _open(self, ledger: Ledger, owner: Value, name: str) -> None:
        """Store to an attribute or a variable, or with no name among a container's items."""
        if not isinstance(owner, ValueTable):
            return
        if name in (LENT, RECEIVES):
            self._open_argument(ledger, owner, name)
            return
        if isinstance(owner, Container) == bool(name) or (owner, name) in ledger.opened:
            return
        ledger.opened.add((owner, name))
        if ledger.in_hand is None:
            table = ValueTable()
            self.state.adopt(table, None)
            ledger.in_hand = self.state.settle("in hand", table)
        memory, stored = self.state.memory, Unseen({ledger.in_hand: None})
        if isinstance(owner, Container):
            self.containers.may_gain(owner, stored)
            return
        if type(owner) is not ValueTable and memory.read(owner, name) is UNBOUND:
            name = UNSEEN_PARTS
        before = memory.read(owner, name)
        is_new = name is UNSEEN_PARTS and before is UNBOUND
        memory.write(owner, name, stored if is_new else one_of([before, stored]))
