"""Which edits keep the order of loading. A naive model of Python's loading is the judge."""

from random import Random

from incbuild.fix.load_order import LoadOrder, running_imports
from tests.support import write
from tests.verdicts.oracle import workspace_of

NAMES = ["a", "b", "c", "d", "p", "p.x", "p.y", "p.q", "p.q.z"]
PACKAGES = {"p", "p.q"}


def path_of(name):
    return name.replace(".", "/") + ("/__init__.py" if name in PACKAGES else ".py")


def tracker_of(root, imports):
    files = {path_of(name): "".join(f"import {n}\n" for n in imports[name]) for name in imports}
    return workspace_of(write(root, files)).tracker


def loading_of(imports, entry):
    """Return the order of starting, and each import of a half-loaded module with those above it."""
    started, loading, reads = [], [], set()

    def load(name):
        if package := name.rpartition(".")[0]:
            load(package)
        if name not in started:
            started.append(name)
            loading.append(name)
            for target in imports[name]:
                load(target)
                if target in loading:
                    reads.add(tuple(loading[loading.index(target) :]))
            loading.pop()

    load(entry)
    return started, reads


def all_reads(imports):
    return {each for entry in NAMES for each in loading_of(imports, entry)[1]}


def always_before(name, imports):
    orders = [order for entry in NAMES if name in (order := loading_of(imports, entry)[0])]
    return {path_of(each) for each in NAMES if all(each in o[: o.index(name)] for o in orders)}


def generate(random):
    """Return the imports of each module, and those of the edited ones afterwards."""
    hub, old, new = random.choice(NAMES), {name: [] for name in NAMES}, {}
    for name in random.sample([each for each in NAMES if each != hub], random.randint(3, 6)):
        old[hub].append(name)
        old[name].append(hub)
    for _ in range(random.randint(0, 5)):
        source, target = random.sample(NAMES, 2)
        if target not in old[source]:
            old[source].insert(random.randint(0, len(old[source])), target)
    for name in random.sample(NAMES, 6):
        if old[name]:
            other = random.choice(random.choice([NAMES, [name, *new], [name]]))
            added = {other} - {name, *old[name]}
            gone = random.randrange(len(old[name]))
            new[name] = [*old[name][:gone], *added, *old[name][gone + 1 :]]
    return old, new


def test_no_point_in_a_row_meets_other_half_loaded_modules_than_its_ends(tmp_path):
    points = 0
    for seed in range(200):
        old, new = generate(Random(seed))
        before = tracker_of(tmp_path / f"old{seed}", old)
        after = tracker_of(tmp_path / f"new{seed}", old | new)
        order = LoadOrder(before, {p: running_imports(p, after) for p in map(path_of, new)})
        row = [(n, new[n]) for n in new if order.add(path_of(n), always_before(n, old))]
        judged = all_reads(old) | all_reads(old | dict(row))
        for count in range(1, len(row)):
            points += 1
            assert all_reads(old | dict(row[:count])) <= judged, (seed, count)
    assert points > 50
