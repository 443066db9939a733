"""`simulate --history`, against a real checkout of each commit."""

import os
import shutil
from random import Random

import pytest

from incbuild.config import load_settings
from incbuild.simulate.commits import history
from incbuild.simulate.plan import import_graph
from incbuild.simulate.traces import read_trace
from incbuild.support.errors import InputError
from tests import support
from tests.simulate.support import runs_of
from tests.support import write


def git(root, *arguments):
    return support.git(*arguments, cwd=root).strip()


def commit(root, files):
    write(root, {name: text for name, text in files.items() if text is not None})
    for name in [name for name, text in files.items() if text is None]:
        (root / name).unlink(missing_ok=True)
    git(root, "add", "-A", "-f")
    git(root, "commit", "-q", "--allow-empty", "-m", "change")


def edges(sequence, stop=None):
    present = set()
    for inserts, u, v in list(sequence.operations())[:stop]:
        edge = sequence.names[u], sequence.names[v]
        assert (edge in present) != inserts
        present ^= {edge}
    return present


def on_disk(root):
    return edges(import_graph(load_settings(str(root)), lambda event: None).sequence)


def replayed(root, commits):
    return history(load_settings(str(root)), commits, lambda event: None)


@pytest.fixture
def repository(tmp_path):
    root = tmp_path / "repository"
    root.mkdir()
    git(root, "init", "-q", "-b", "main")
    return root


@pytest.mark.parametrize("folder", ["", "sub dir/"])
def test_each_commit_gives_the_graph_of_its_checkout(repository, folder):
    random, names, graphs = Random(len(folder)), [*"abcd", "p.x", "p.y", "p.é"], []
    commit(repository, {f"{folder}keep.py": "", f"{folder}p/__init__.py": "", "other/a.txt": ""})
    for _ in range(10):
        files = {}
        for name in random.sample(names, 3):
            imports = "".join(f"import {other}\n" for other in random.sample(names, 2))
            files[f"{folder}{name.replace('.', '/')}.py"] = random.choice([imports] * 4 + [None])
        commit(repository, files)
        graphs.append(on_disk(repository / folder))
    write(repository / folder, {"a.py": "import unsaved", "unsaved.py": "import a"})
    shutil.rmtree(repository / folder / "p")
    status, index = git(repository, "status", "-s"), (repository / ".git/index").read_bytes()
    for back in range(6):
        sequence = replayed(repository / folder, f"HEAD~8..HEAD~{back}")
        assert (edges(sequence, sequence.setup), edges(sequence)) == (graphs[-9], graphs[-1 - back])
    assert (repository / ".git/index").read_bytes() == index
    assert git(repository, "status", "-s") == status


def test_a_merge_is_one_change_and_old_files_outlive_a_new_gitignore(repository):
    commit(repository, {"a.py": "", "b.py": "", "lib/__init__.py": "import a"})
    git(repository, "checkout", "-qb", "topic")
    commit(repository, {"a.py": "import b"})
    commit(repository, {"a.py": "", "b.py": "import a"})
    git(repository, "checkout", "-q", "main")
    commit(repository, {"lib/__init__.py": None, ".gitignore": "lib/\n"})
    git(repository, "merge", "-q", "--no-edit", "topic")
    sequence = replayed(repository, "HEAD")
    named = [(inserts, sequence.names[v]) for inserts, _, v in sequence.operations()]
    assert named == [(True, "lib/__init__.py"), (False, "lib/__init__.py"), (True, "b.py")]


def test_only_the_range_is_counted_and_its_trace_replays_alike(repository, tmp_path):
    commit(repository, {"a.py": "", "b.py": "import a", "c.py": "import b", "d.py": "import c"})
    commit(repository, {"a.py": "import new", "new.py": "", "d.py": ""})
    trace = tmp_path / "t"
    for source in ("--project repository --history HEAD~..HEAD --save-trace t", "--trace t"):
        run = runs_of(f"{source} --backend pk,afm --verify --runs 1", tmp_path)[0]
        counted = [run[key] for key in ("n", "edges", "deletions", "invalidating", "nodes")]
        assert counted == [5, 1, 1, 1, 4]
    assert read_trace(str(trace)) == replayed(repository, "HEAD~..HEAD")


@pytest.mark.parametrize(
    ("commits", "cause"),
    [
        ("nowhere..HEAD", "Give a range of this clone"),
        ("--output=stolen", "Give a range of this clone"),
        ("HEAD..HEAD~", "holds no commit"),
        ("HEAD~..HEAD", "add and remove no import"),
        ("side...main", "not one line"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(repository, commits, cause):
    commit(repository, {"a.py": ""})
    git(repository, "checkout", "-qb", "side")
    commit(repository, {"b.py": ""})
    git(repository, "checkout", "-q", "main")
    commit(repository, {"a.py": "X = 1"})
    with pytest.raises(InputError, match=cause):
        replayed(repository, commits)
    assert sorted(os.listdir(repository)) == [".git", "a.py"]


def test_outside_a_repository(tmp_path):
    with pytest.raises(InputError, match="not a git repository"):
        replayed(tmp_path, "HEAD")
