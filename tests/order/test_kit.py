"""The conformance kit passes sound backends, and catches each of these broken ones."""

from typing import ClassVar

import pytest

from incbuild.order.backends import check
from incbuild.testing import BackendConformance
from tests.order.reference import PlainAHRSZ, PlainKB, PlainPK


class TestPlainPK(BackendConformance):
    backend, runs = PlainPK, 5


class TestPlainAHRSZ(BackendConformance):
    backend, runs = PlainAHRSZ, 5
    test_chains_deeper_than_the_call_stack = None  # this oracle relabels in quadratic time


class TestPlainKB(BackendConformance):
    backend, runs = PlainKB, 5


class StrictFrontierLoop(PlainAHRSZ):
    def go_on(self, forward_rank, backward_rank):
        return forward_rank < backward_rank


class TieTakenForACycle(PlainAHRSZ):
    def discover(self, u, v):
        return [v, u] if self.order.rank(u) == self.order.rank(v) else super().discover(u, v)


class MissedTie(PlainAHRSZ):
    """Lets a node share the cell of a successor that did not move."""

    def cell_above(self, floor, ceiling):
        if self.graph.node_count > 4 and ceiling != self.order.high:
            return self.order.after(floor)
        return super().cell_above(floor, ceiling)


class RefusalLeavesMarks(PlainPK):
    stale = frozenset()

    def search(self, root, neighbours, inside):
        return super().search(root, lambda node: set(neighbours(node)) - self.stale, inside)

    def discover(self, u, v):
        cycle = super().discover(u, v)
        self.stale = frozenset(self.forward if cycle else ())
        return cycle


class RefusalMovesNodes(PlainPK):
    def discover(self, u, v):
        cycle = super().discover(u, v)
        if cycle and not self.graph.degree(last := self.order.nodes()[-1]):
            self.order.move(last, self.order.insert_after(self.order.low))
        return cycle


class UnsortedRegion(PlainPK):
    def relabel(self, u, v):
        self.order.permute([*reversed(self.backward), *self.forward])


class ShallowSearch(PlainPK):
    def search(self, root, neighbours, inside):
        near = {root, *neighbours(root)}
        return super().search(root, lambda node: neighbours(node) if node in near else [], inside)


class CycleWithoutItsMiddle(PlainPK):
    def discover(self, u, v):
        return super().discover(u, v) and [v, u]


class AnchorsIgnoreTheFrontiers(PlainKB):
    def anchors(self, u, v):
        return self.order.before(self.order.cell(v)), self.order.after(self.order.cell(u))


class RemembersDeletedEdges(PlainPK):
    def __init__(self, graph, order):
        super().__init__(graph, order)
        self.repaired = set()

    def discover(self, u, v):
        return [v, u] if (v, u) in self.repaired else super().discover(u, v)

    def relabel(self, u, v):
        self.repaired.add((u, v))
        super().relabel(u, v)


class SharesStateBetweenOrders(PlainPK):
    newest: ClassVar[list] = [None]

    def __init__(self, graph, order):
        super().__init__(graph, order)
        self.newest[0] = self

    def search(self, root, neighbours, inside):
        return super().search(root, getattr(self.newest[0].graph, neighbours.__name__), inside)


class Recursive(PlainPK):
    def search(self, root, neighbours, inside, parent=None):
        parent = parent or {root: None}
        for other in neighbours(root):
            if other not in parent and inside(self.order.rank(other)):
                parent[other] = root
                self.search(other, neighbours, inside, parent)
        return parent


RANDOM = "test_random_changes_agree_with_reachability"


@pytest.mark.parametrize(
    "broken, test",
    [
        (StrictFrontierLoop, RANDOM),
        (TieTakenForACycle, RANDOM),
        (MissedTie, "test_rank_rises_strictly_along_every_edge"),
        (RefusalLeavesMarks, RANDOM),
        (RefusalLeavesMarks, "test_a_refusal_leaves_no_trace"),
        (RefusalMovesNodes, RANDOM),
        (UnsortedRegion, RANDOM),
        (ShallowSearch, RANDOM),
        (ShallowSearch, "test_components_agree_with_reachability"),
        (CycleWithoutItsMiddle, "test_every_three_edges_on_three_nodes"),
        (AnchorsIgnoreTheFrontiers, RANDOM),
        (RemembersDeletedEdges, RANDOM),
        (SharesStateBetweenOrders, "test_orders_do_not_share_state"),
        (Recursive, "test_chains_deeper_than_the_call_stack"),
    ],
)
def test_the_kit_catches(broken, test):
    assert check(broken) is broken  # so it is the kit that finds the fault, not registration
    kit = type("Kit", (BackendConformance,), {"backend": broken})()
    with pytest.raises((AssertionError, RuntimeError)):
        getattr(kit, test)()


def test_a_failure_lists_the_calls_that_reproduce_it():
    kit = type("Kit", (BackendConformance,), {"backend": CycleWithoutItsMiddle})()
    with pytest.raises(AssertionError) as failure:
        kit.test_every_three_edges_on_three_nodes()
    assert str(failure.value).splitlines() == [
        "[0, 2] is not a path from 0 to 2, after:",
        "order = OnlineOrder(backend)",
        "for node in range(3): order.add_node(node)",
        "order.add_edge(0, 1)",
        "order.add_edge(1, 2)",
        "order.add_edge(2, 0)",
    ]
