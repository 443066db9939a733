"""What a user stored with the release opens whole."""

import json
import re
import shutil

import pytest


def counted(output):
    """Return a simulation's runs without their times."""
    return [run | {"seconds": None} for run in json.loads(output)["runs"]]


def test_the_config_that_init_wrote_with_every_key_switched_on(old, new, tmp_path):
    (tmp_path / "src").mkdir()
    (tmp_path / "include").mkdir()
    (tmp_path / "src/a.py").write_text("import b\n")
    (tmp_path / "src/b.py").write_text("")
    old("init", cwd=tmp_path)
    config = tmp_path / "incbuild.toml"
    written = config.read_text()
    # An array of tables needs values of the user's own.
    plain = re.sub(r"(?ms)^# \[\[.*?(?=^(# )?\[[a-z]|\Z)", "", written)
    config.write_text(re.sub(r"(?m)^# (?=\[[a-z.]+\]$|[a-z-]+ = )", "", plain))
    assert config.read_text() != written
    assert new("order", cwd=tmp_path) == old("order", cwd=tmp_path) == "src/b.py\nsrc/a.py\n"


def test_a_config_keeps_its_meaning(old, new, source, tmp_path):
    shutil.copy(source / "tests/formats/incbuild.toml", tmp_path)
    files = {"src/a.py": "import b", "src/b.py": "def f(): import a", "src/migrations/m.py": ""}
    for name, text in {**files, "include/x.h": ""}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def meaning(incbuild):
        graph = json.loads(incbuild("graph", "--format", "json", cwd=tmp_path))
        cycles = json.loads(incbuild("check", "--format", "json", cwd=tmp_path))["cycles"]
        runs = incbuild("simulate", "--format", "json", "--runs", "1", cwd=tmp_path)
        names = [(module["path"], module["name"]) for module in graph["modules"]]
        return names, [cycle["members"] for cycle in cycles], counted(runs)

    assert meaning(new) == meaning(old)
    assert meaning(old)[1] == [["src/a.py", "src/b.py"]]


def test_a_baseline_and_the_store_beside_it(old, new, shop):
    root = shop()
    old("check", cwd=root, code=1)
    old("baseline", cwd=root)
    report = json.loads(new("check", "--format", "json", cwd=root))
    assert [cycle["known"] for cycle in report["cycles"]] == [True] and not report["stale"]
    (root / "shop/cart.py").write_text("import shop.__main__\n")
    new("check", cwd=root, code=1)
    new("baseline", cwd=root)


def test_a_build_goes_on_from_the_released_outputs(old, new, source, tmp_path):
    root = shutil.copytree(source / "examples/c", tmp_path / "c")
    old("build", cwd=root)
    outputs = {path for path in (root / ".incbuild/out").rglob("*") if path.is_file()}
    new("build", cwd=root)
    assert outputs and all(path.is_file() for path in outputs)


@pytest.mark.parametrize("backend", ["pk", "ahrsz", "kb"])
def test_a_saved_trace(old, new, tmp_path, backend):
    flags = ("--backend", backend, "--runs", "1", "--format", "json")
    drawn = old("simulate", "--n", "30", "--m", "90", "--save-trace", "t", *flags, cwd=tmp_path)
    assert counted(new("simulate", "--trace", "t", *flags, cwd=tmp_path)) == counted(drawn)


def test_a_recorded_trace_with_awkward_names(old, new, tmp_path):
    names = ["a b", "#1", "%", "-x", 'say "hi"', "line\nbreak", "\xe9", "e\u0301", "from", "a,b"]
    record = f"""
from itertools import pairwise
from incbuild.simulate.traces import TraceWriter
with TraceWriter("t") as trace:
    for u, v in pairwise({names!a}):
        trace.insert(v, u)
    trace.delete("#1", "a b")
"""
    old.python("-c", record, cwd=tmp_path)
    old("simulate", "--trace", "t", "--save-trace", "by-old", cwd=tmp_path)
    new("simulate", "--trace", "t", "--save-trace", "by-new", cwd=tmp_path)
    assert (tmp_path / "by-new").read_bytes() == (tmp_path / "by-old").read_bytes()


@pytest.mark.parametrize("model", [(), ("--m", "2n"), ("--p", "0.2")])
def test_a_simulation_folder_is_resumed(old, new, tmp_path, model):
    flags = ("simulate", "--n", "20", *model, "--format", "json")
    stored = json.loads(old(*flags, "--runs", "2", "--out", "out", cwd=tmp_path))["runs"]
    resumed = new(*flags, "--runs", "3", "--out", "out", cwd=tmp_path)
    for was, now in zip(stored, json.loads(resumed)["runs"], strict=False):
        assert was.items() <= now.items()  # the times too, so it was not run again
    assert counted(resumed) == counted(old(*flags, "--runs", "3", cwd=tmp_path))


STORE = """
import pickle, random, sys
from incbuild import ComponentOrder, CycleError, OnlineOrder, Project
from incbuild.api import InputError, Step
draw, orders = random.Random(1), []
for backend in ("pk", "ahrsz", "kb", "naive", "mnr"):
    order, groups = OnlineOrder(backend), ComponentOrder(backend)
    for _ in range(60):
        order.add_edge(*sorted(draw.sample(range(30), 2)))
        groups.add_edge(draw.randrange(50), draw.randrange(50))
    order.title = backend
    orders += [order, groups]
project = Project.open(".")
records = [project.cycles(), project.imports("shop/tax.py"), project.problems()]
records.append(Step(["cc"], facts={}, **dict.fromkeys(sys.argv[1:], {})))
with open("stored.pickle", "wb") as file:
    pickle.dump((orders, records, [CycleError([1, 2]), InputError("bad")]), file)
"""
SHOW = """
import pickle
from incbuild import OnlineOrder
with open("stored.pickle", "rb") as file:
    orders, records, errors = pickle.load(file)
for order in orders:
    groups = [[each] if isinstance(order, OnlineOrder) else sorted(each) for each in order]
    print(order, getattr(order, "title", ""), groups)
    print([sorted(order.successors(node)) for group in groups for node in group])

def plain(value):
    if hasattr(value, "_fields"):
        return {name: plain(getattr(value, name)) for name in value._fields}
    return list(map(plain, value)) if isinstance(value, list | tuple) else value

print(plain(records), errors)
"""


def test_pickled_orders_records_and_errors(old, new, shop):
    root = shop()
    (root / "half.py").write_text("import (\n")
    new.python("-c", STORE, cwd=root)
    # One release can pickle a Step only if it is given these.
    keywords = "from incbuild.api import Step; print(*{'scratch', 'normalise'} & {*dir(Step)})"
    old.python("-c", STORE, *old.python("-c", keywords).split(), cwd=root)
    shown = old.python("-c", SHOW, cwd=root)
    assert "'outcome': 'crashes'" in shown and new.python("-c", SHOW, cwd=root) == shown
