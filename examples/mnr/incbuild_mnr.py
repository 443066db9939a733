"""Marchetti-Spaccamela, Nanni and Rohnert (1996): search forward, then shift."""

from incbuild.api import Backend


class MNR(Backend):
    """Moves what v reaches before u to just after u. The nodes in between close up."""

    def discover(self, u: int, v: int) -> list[int] | None:
        limit = self.order.rank(u)
        self.parent = {v: v}
        stack = [v]
        while stack:
            node = stack.pop()
            for successor in self.graph.successors(node):
                self.scanned += 1
                if successor not in self.parent and self.order.rank(successor) <= limit:
                    self.parent[successor] = node
                    stack.append(successor)
            if u in self.parent:
                path = [u]
                while path[-1] != v:
                    path.append(self.parent[path[-1]])
                return path[::-1]
        self.span = self.order.between(v, u)
        for node in self.span:
            self.region.append(node)
        return None

    def relabel(self, u: int, v: int) -> None:
        staying = [node for node in self.span if node not in self.parent]
        moving = [node for node in self.span if node in self.parent]
        self.order.permute(staying + moving)

    def cost(self, nodes: int, incident: int) -> float:
        return nodes + self.scanned
