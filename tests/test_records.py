"""The records that were released as tuples, and have gained fields since."""

import copy
import inspect
import pickle

import pytest

from incbuild.api import Advice, Context, Crash, Edit, Step, Verdict
from incbuild.api.records import ExtendedTuple
from incbuild.findings import Cut, Finding

PLAIN = {
    Advice: (1, "Delete it."),
    Crash: ("a.py", "b.py", 1, "X", "Too early."),
    Verdict: ("loads", (), ""),
    Context: ("/root", (), None, False),
    Step: tuple(Step(("cc",), facts={})),
    Finding: tuple(Finding("cycle", "a.py b.py", "2 modules", (), "a.py")),
}
FURTHER = [
    (record, name)
    for record in PLAIN
    for name, parameter in inspect.signature(record).parameters.items()
    if parameter.kind == parameter.KEYWORD_ONLY
]


def test_every_such_record_is_tried():
    assert set(ExtendedTuple.__subclasses__()) == set(PLAIN) == {record for record, _ in FURTHER}


@pytest.mark.parametrize(("record", "name"), FURTHER)
def test_a_further_field_is_never_overlooked(record, name):
    fields = PLAIN[record]
    bare, full = record(*fields), record(*fields, **{name: "marked"})
    assert (bare == full, bare != full) == (False, True)
    assert bare._replace(**{name: "marked"}) == full
    first = {record._fields[0]: fields[0]}
    copies = [pickle.loads(pickle.dumps(full, protocol)) for protocol in range(6)]
    copies += [copy.copy(full), copy.deepcopy(full)]
    for same in (*copies, full._replace(**first), full.__replace__(**first)):
        assert (type(same), getattr(same, name)) == (record, "marked")
        assert (same == full, same != full) == (True, False)
    assert f"{name}='marked'" in repr(full)
    assert f" {name}=" not in repr(bare)


@pytest.mark.parametrize(("record", "name"), FURTHER)
def test_it_is_still_the_released_tuple(record, name):
    fields = PLAIN[record]
    full = record(*fields, **{name: "marked"})
    assert (*full,) == full[:] == fields
    assert (full == fields, fields == full, full != fields) == (True, True, False)
    assert tuple(full._asdict()) == record._fields
    assert record._make(fields) == record(*fields)
    if record is not Step:  # its facts are a mapping
        assert {fields: "found"}[full] == "found"


def test_cuts_that_differ_only_in_their_edits_are_two_keys():
    one, other = (Advice(1, "Move it.", edits=[Edit("a.py", 0, n, "")]) for n in (1, 2))
    same = one._replace(edits=tuple(one.edits))
    assert len({Cut(None, one), Cut(None, other), Cut(None, same)}) == 2
