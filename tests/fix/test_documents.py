"""A name in a script or a settings file is found, or else the edit is not proved safe."""

import errno

import pytest

from incbuild.api import documents
from incbuild.files import asking
from tests.fix.harness import CONSTANT, B, advice_on, fixed

CYCLE = {"a.py": "from b import Item\nclass Base: pass\ndef go():\n    return Item\n", "b.py": B}


@pytest.mark.parametrize(
    ("files", "is_safe"),
    [
        ({"big.json": " " * 600_000 + '"a:Item"'}, False),
        ({"big.json": " " * 600_000}, True),
        ({"run.ps1": "serve a:Item".encode("utf-16")}, False),
        ({"Dockerfile.web": "CMD serve a:Item"}, False),
        ({".github/actions/x.yml": "a:Item"}, False),
        ({"sub/setup.py": "", "sub/.gitlab-ci.yml": "a:Item"}, False),
        ({".flaskenv": "APP=a:Item"}, False),
        ({"sub/.tool/settings.json": "a:Item"}, False),
        ({".git/COMMIT_EDITMSG": "a:Item"}, True),
        ({"static/x.yml": "a:Item"}, False),
        ({"program": b"\0a:Item"}, True),
        ({"locale/de/x.yml": "a:Item"}, True),
        ({"node_modules/x.yml": "a:Item"}, True),
        ({"env/pyvenv.cfg": "", "env/x.yml": "a:Item"}, True),
        ({"target/CACHEDIR.TAG": "", "target/x.yml": "a:Item"}, True),
    ],
)
def test_which_files_are_searched(tmp_path, files, is_safe):
    assert advice_on(tmp_path, CYCLE | files).safe == is_safe


@pytest.mark.parametrize(
    ("limit", "reason"), [("MOST_FOLDERS", "2 folders"), ("MOST_BYTES", "MiB")]
)
def test_a_limit_leaves_the_edit_unproved(tmp_path, monkeypatch, limit, reason):
    monkeypatch.setattr(documents, limit, 2)
    files = {"x/y/z.yml": "nothing"}
    advice = advice_on(tmp_path / "removal", CYCLE | files)
    assert not advice.safe
    assert reason in advice.text
    assert not fixed(tmp_path / "extraction", CONSTANT | files)


def test_a_file_that_cannot_be_read_leaves_the_edit_unproved(tmp_path, monkeypatch):
    def read(path, limit, plain=asking.read_regular):
        if path.endswith("run.sh"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return plain(path, limit)

    monkeypatch.setattr(asking, "read_regular", read)
    advice = advice_on(tmp_path, CYCLE | {"run.sh": ""})
    assert not advice.safe
    assert "run.sh could not be searched for names: Permission denied" in advice.text
