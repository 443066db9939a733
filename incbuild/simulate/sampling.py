# cython: infer_types=True, auto_pickle=False
"""Random edge sequences. All is integer arithmetic, so a seed means the same on any machine."""

from __future__ import annotations

from array import array

MASK = 0xFFFFFFFFFFFFFFFF
GOLDEN = 0x9E3779B97F4A7C15
MIX_1 = 0xBF58476D1CE4E5B9
MIX_2 = 0x94D049BB133111EB


class Random:
    """SplitMix64, by Steele, Lea and Flood."""

    def __init__(self, seed: int) -> None:
        self._state = seed

    def next(self) -> int:
        self._state = (self._state + GOLDEN) & MASK
        bits = self._state
        bits = ((bits ^ (bits >> 30)) * MIX_1) & MASK
        bits = ((bits ^ (bits >> 27)) * MIX_2) & MASK
        return bits ^ (bits >> 31)

    def below(self, bound: int) -> int:
        """Return one of 0 … bound - 1, each exactly as likely."""
        while True:
            bits = self.next()
            value = bits % bound
            if bits - value <= MASK - (bound - 1):  # not from the last, partial round
                return value


def permutation(n: int, random: Random) -> array[int]:
    result = array("i", range(n))
    nodes = result
    for i in range(n - 1):
        j = i + random.below(n - i)
        nodes[i], nodes[j] = nodes[j], nodes[i]
    return result


def shuffle_edges(ends: array[int], count: int, random: Random) -> None:
    """Move a uniformly random sequence of `count` of the edges (u, v, u, v, …) to the front."""
    total = len(ends) // 2
    for i in range(min(count, total)):
        here = 2 * i
        there = 2 * (i + random.below(total - i))
        ends[here], ends[there] = ends[there], ends[here]
        ends[here + 1], ends[there + 1] = ends[there + 1], ends[here + 1]


def is_dense(n: int, m: int) -> bool:
    """Whether a list of all pairs is smaller than m edges and a hash table of them."""
    return 3 * m >= n * (n - 1) // 2


def random_dag(n: int, m: int, random: Random) -> array[int]:
    """Return the first m edges of a REIS, as u, v, u, v, …: a DAG(n, m) in random order."""
    if n < 1 or not 0 <= m <= n * (n - 1) // 2:
        raise ValueError(f"no DAG has {n} nodes and {m} edges")
    hidden_order = permutation(n, random)
    if not is_dense(n, m):
        return _distinct_pairs(hidden_order, m, random)
    result = _all_pairs(hidden_order)
    shuffle_edges(result, m, random)
    del result[2 * m :]
    return result


def _all_pairs(order: array[int]) -> array[int]:
    n = len(order)
    result = array("i", [0]) * (n * (n - 1))
    ends = result
    filled = 0
    for first in range(n):
        for second in range(first + 1, n):
            ends[filled] = order[first]
            ends[filled + 1] = order[second]
            filled += 2
    return result


def _distinct_pairs(order: array[int], m: int, random: Random) -> array[int]:
    n = len(order)
    result = array("i", [0]) * (2 * m)
    ends = result
    slots = 2 * m + 1
    seen = array("q", [0]) * slots  # probed linearly; no pair's key is zero
    filled = 0
    while filled < 2 * m:
        first = random.below(n)
        second = random.below(n - 1)
        if second < first:
            first, second = second, first
        else:
            second += 1
        key = first * n + second
        slot = ((key * GOLDEN) & MASK) % slots
        while seen[slot] != 0 and seen[slot] != key:
            slot = slot + 1 if slot + 1 < slots else 0
        if seen[slot] == 0:
            seen[slot] = key
            ends[filled] = order[first]
            ends[filled + 1] = order[second]
            filled += 2
    return result
