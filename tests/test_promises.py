"""What a release promises for ever: its public names, and that its stored files still open."""

import shutil

from incbuild import Project
from incbuild.config import load_settings
from tests.support import REPOSITORY, write


def test_version_1_of_the_config_and_the_baseline_open(tmp_path):
    for name in ("incbuild.toml", "baseline.toml"):
        shutil.copy(REPOSITORY / "tests/formats" / name, tmp_path)
    write(tmp_path, {"src/a.py": "import é", "src/é.py": "def f(): import a", "include/x.h": ""})
    settings = load_settings(str(tmp_path))
    assert settings[2:12] == (
        *("kb", ("src",), ("**/migrations/**",), ("eager", "lazy"), "crash", "baseline.toml"),
        *(True, 3, ("ccache",), (("**/*.py", ("mypy", "{source}"), (), ("mypy.ini",)),)),
    )
    assert settings.tables["fortran"]["flags"] == settings.tables["c"]["flags"] == ("-O2",)
    assert settings.tables["simulate"]["n"] == "100,200"
    assert [cycle.known for cycle in Project.open(tmp_path).cycles()] == [True]
