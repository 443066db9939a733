"""A call that raises, wherever and for whatever reason, leaves an order as it was."""

import os
import signal
import sys
from contextlib import suppress
from itertools import count, pairwise
from random import Random

import pytest

from incbuild import ComponentOrder, CycleError, OnlineOrder
from incbuild.simulate.replay import COMPILED
from incbuild.testing.model import CheckedOrder
from tests.order.reference import PlainKB
from tests.support import posix_only

both = pytest.mark.parametrize("kind", [OnlineOrder, ComponentOrder])

EDGES = [(0, 1), (1, 2), (2, 3), (5, 4), (4, 3), *((6, leaf) for leaf in (0, 1, 2, 3, 4, 5, 7))]
RING = [(3, 1), (3, 2)]
CHANGES = {
    "new node": lambda order, n: order.add_node(n(20), before=n(2)),
    "new ends": lambda order, n: order.add_edge(n(20), n(21)),
    "new tail": lambda order, n: order.add_edge(n(20), n(2)),
    "full row": lambda order, n: order.add_edge(n(6), n(8)),
    "repair": lambda order, n: order.add_edge(n(8), n(6)),
    "cycle": lambda order, n: order.add_edge(n(3), n(6)),
    "batch": lambda order, n: order.add_edges([(n(8), n(6)), (n(20), n(8)), (n(0), n(1))]),
    "cyclic batch": lambda order, n: order.add_edges([(n(20), n(6)), (n(3), n(20))]),
    "edge gone": lambda order, n: order.remove_edge(n(1), n(2)),
    "node gone": lambda order, n: order.remove_node(n(2)),
}


def sample(kind, backend, node=int):
    order = kind(backend)
    for number in range(10):
        order.add_node(node(number))
    for u, v in EDGES + RING if kind is ComponentOrder else EDGES:
        order.add_edge(node(u), node(v))
    order.remove_node(node(9))
    return order


def state(order):
    groups = [sorted(each) if isinstance(each, frozenset) else [each] for each in order]
    nodes = [node for group in groups for node in group]
    rows = [(sorted(order.successors(n)), sorted(order.predecessors(n))) for n in nodes]
    return groups, rows, len(order), repr(order)


def require_usable(order):
    model = CheckedOrder(order, 0)
    model.successors = {n: set(order.successors(n)) for group in state(order)[0] for n in group}
    random = Random(0)
    for _ in range(4):
        model.take_random_step(random, density=1.5)


def interrupted(at, call, *arguments):
    """Raise KeyboardInterrupt at the call's nth line or function entry. Say whether it had one."""
    steps = count()

    def trace(frame, event, _):
        if event in ("call", "line") and next(steps) == at:
            raise KeyboardInterrupt
        return trace

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        call(*arguments)
    except KeyboardInterrupt:
        return True
    except CycleError:
        pass
    finally:
        sys.settrace(earlier)
    return False


def interrupt_everywhere(make, change):
    """Interpreted, a call has thousands of lines: INCBUILD_EVERY_LINE=1 tries all of them."""
    stride = 1 if COMPILED or "INCBUILD_EVERY_LINE" in os.environ else 37
    before, done = state(make()), make()
    with suppress(CycleError):
        change(done)
    completed = 0
    for at in count(0, stride):
        order = make()
        iterator = iter(order)
        first = next(iterator)
        if not interrupted(at, change, order):
            break
        if state(order) == before:
            assert [first, *iterator] == list(order)
        else:
            assert state(order) == state(done)
            completed += 1
        if at % 7 == 0:
            require_usable(order)
    # A tracer can also stop a method on its way out, where Python looks for no signal.
    assert at > 0 and completed <= 2


@both
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("backend", ["pk", "ahrsz", "afm"])
def test_an_interrupt_at_any_line(kind, backend, change):
    interrupt_everywhere(lambda: sample(kind, backend), lambda o: CHANGES[change](o, int))


@both
def test_an_interrupt_in_a_first_load(kind):
    def make():
        order = kind()
        for node in range(4):
            order.add_node(node)
        return order

    interrupt_everywhere(make, lambda order: order.add_edges([(3, 2), (2, 1), (4, 3)]))


@both
def test_an_interrupted_question_spoils_no_later_answer(kind):
    def ask(order):
        return order.descendants(0), order.has_path(0, 3), order.ancestors(3), order.has_path(0, 4)

    order = sample(kind, "pk")
    expected = ask(sample(kind, "pk"))
    for at in count():
        if not interrupted(at, ask, order):
            break
        assert ask(order) == expected
    assert at > 0


@both
def test_an_interrupt_while_a_long_row_is_indexed(kind):
    edges = [*((0, node) for node in range(2, 70)), *((node, 1) for node in range(2, 70))]
    for at in range(3, 900, 83):
        order = kind()
        order.add_edges(edges)
        interrupted(at, order.has_edge, 0, 1)  # the first search of the row 0
        assert not order.has_edge(0, 1)
        for node in range(2, 70):
            order.remove_edge(0, node)
        assert order.successors(0) == []


@both
def test_a_second_interrupt_while_the_first_is_made_good(kind):
    class Failing(PlainKB):
        def relabel(self, u, v):
            super().relabel(u, v)
            if self.graph.degree(v) > 3:
                raise MemoryError

    order = sample(kind, Failing)
    before = state(order)
    with pytest.raises(MemoryError):
        order.add_edge(8, 6)
    attempts = next(at for at in count() if not interrupted(at * 11, len, order))
    assert attempts > 3 and state(order) == before


@both
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
def test_a_hash_or_comparison_that_raises_from_any_call_on(kind, change, error):
    calls_left = None

    def spend():
        nonlocal calls_left
        if calls_left == 0:
            raise error("from the node")
        if calls_left:
            calls_left -= 1

    class Node(int):
        def __hash__(self):
            spend()
            return int(self) // 2

        def __eq__(self, other):
            spend()
            return int(self) == int(other)

    for allowed in count():
        calls_left = None
        order = sample(kind, "pk", Node)
        before, size = state(order), len(order)
        calls_left = allowed
        try:
            with suppress(CycleError):
                CHANGES[change](order, Node)
            break
        except error:
            assert len(order) == size  # with the nodes still raising
        calls_left = None
        assert state(order) == before
    assert allowed > 0


@posix_only("timer that sends a signal")
@both
def test_a_real_signal_in_a_long_batch(kind):
    def interrupt(*_):
        raise KeyboardInterrupt

    batch = [(v, u) for u, v in pairwise(range(10, 20_000))]
    earlier = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        for delay in (0.001, 0.005, 0.009, 0.013):
            order = sample(kind, "pk")
            before, size = state(order), len(order)
            with pytest.raises(KeyboardInterrupt) as caught:
                signal.setitimer(signal.ITIMER_VIRTUAL, delay)
                order.add_edges(batch)
                while True:
                    len(order)
            # Only the traceback tells whether the call raised: Python looks for a signal as soon
            # as a compiled function has returned, before its caller can take note of that.
            if any(entry.name.endswith("add_edges") for entry in caught.traceback):
                assert state(order) == before
            else:
                assert len(order) == size + len(batch) + 1 or state(order) == before
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)
