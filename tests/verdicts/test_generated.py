"""Seeded programs, each graded by CPython. benchmarks/verdicts.py runs many more."""

from collections import Counter

from tests.verdicts.programs import graded

# In these, the branches raise different errors, and a handler takes only one of them.
RIVAL_ERRORS = [100_324, 101_058, 101_213]


def tally(seeds, branching, folder, oracle):
    results = [(s, *result) for s in seeds for result in graded(s, branching, folder, oracle)]
    assert [seed for seed, _, mark in results if mark == "wrong"] == []
    return Counter((verdict.outcome, mark) for _, verdict, mark in results)


def test_straight_line_programs_get_the_exact_answer(tmp_path, oracle):
    marks = tally(range(100), False, tmp_path, oracle)
    assert set(marks) == {("crashes", "right"), ("loads", "right")}


def test_a_claim_holds_whichever_way_the_conditions_go(tmp_path, oracle):
    marks = tally([*range(50), *RIVAL_ERRORS], True, tmp_path, oracle)
    assert min(marks["crashes", "right"], marks["loads", "right"]) > 5
