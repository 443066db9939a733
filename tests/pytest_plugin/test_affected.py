"""`pytest --affected`, run for real. Each sample test logs that it ran."""

import json
import os
import re
import subprocess
import sys

import pytest

from tests.support import REPOSITORY, git, write

MANUAL = REPOSITORY / "docs/integrations.md"


def sample(name, imports="", check="True"):
    return (
        f"import os\n{imports}\n"
        f"def test_it():\n"
        f"    with open(os.environ['LOG'], 'a') as log: log.write('{name} ')\n"
        f"    assert {check}\n"
    )


FILES = {
    "pytest.ini": "[pytest]\npythonpath = .\n",
    ".gitignore": "__pycache__\n",
    "app/__init__.py": "",
    "app/base.py": "",
    "app/high.py": "def later():\n    import app.base\n",
    "app/side.py": "",
    "lone.py": "",
    "tests/test_high.py": sample("high", "import app.high"),
    "tests/test_side.py": sample("side", "from app import side"),
    "tests/deep/test_lone.py": sample("lone", "import lone"),
}
ALL = {"high", "side", "lone"}


class Suite:
    def __init__(self, folder, files):
        self.root = write(folder / "project", FILES | files)
        self.log = folder / "log"

    def run(self, *arguments, changing=None, code=0, cwd="."):
        write(self.root, changing or {})
        self.log.write_text("")
        environment = {"LOG": str(self.log), "COLUMNS": "80", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        result = subprocess.run(
            [sys.executable, "-m", "pytest", "-p", "incbuild_pytest", *arguments],
            cwd=self.root / cwd,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
        self.output = result.stdout + result.stderr
        assert result.returncode == code, self.output
        return set(self.log.read_text().split())

    def affected(self, *arguments, **options):
        return self.run("--affected", *arguments, **options)

    def commit(self):
        git("init", cwd=self.root)
        git("add", ".", cwd=self.root)
        git("commit", "-m", "Start", cwd=self.root)


@pytest.fixture
def suite(tmp_path):
    return lambda files={}: Suite(tmp_path, files)


def test_only_what_a_change_reaches_runs_and_the_rest_is_named(suite):
    suite = suite()
    assert suite.affected() == ALL
    assert "no earlier run is on record" in suite.output
    assert suite.affected() == set()
    assert suite.affected(changing={"app/base.py": "x = 1", "app/unused.py": ""}) == {"high"}
    # The rules of equals signs are one shorter on Windows.
    shown = re.findall("```text\n(=.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[0]
    assert re.sub("=+", "=", shown) in re.sub("=+", "=", suite.output)
    assert suite.affected(changing={"app/__init__.py": "x = 1"}) == {"high", "side"}


def test_a_change_stays_due_for_the_tests_that_a_run_left_out(suite):
    suite = suite()
    suite.affected()
    assert suite.affected("tests/test_side.py", changing={"app/__init__.py": "x = 1"}) == {"side"}
    assert suite.affected("--setup-only") == set()
    assert suite.affected() == {"high"}


def test_conftests_data_and_config_select(suite):
    suite = suite({"helper.py": "", "tests/deep/conftest.py": "import helper"})
    suite.affected()
    assert suite.affected(changing={"helper.py": "x = 1"}) == {"lone"}
    (suite.root / "tests/deep/conftest.py").unlink()
    assert suite.affected() == {"lone"}
    assert suite.affected(changing={"app/texts/a.txt": "", "README.md": ""}) == {"high", "side"}
    assert suite.affected(changing={"requirements.txt": "rich"}) == ALL
    assert suite.affected("-W", "error") == ALL


def test_a_deleted_or_shadowing_module_selects(suite):
    suite = suite()
    suite.affected()
    (suite.root / "app/base.py").unlink()
    assert suite.affected(changing={"lone/__init__.py": ""}) == {"high", "lone"}


def test_a_test_that_failed_or_was_skipped_runs_again(suite):
    flaky = sample("flaky", check="not os.path.exists('../broken')")
    skipping = sample("skipping", "import pytest", "pytest.skip()")
    suite = suite({"tests/test_flaky.py": flaky, "tests/test_skipping.py": skipping})
    suite.affected()
    suite.run(changing={"../broken": ""}, code=1)  # a run without the flag
    assert suite.affected(code=1) == {"flaky", "skipping"}
    (suite.root / ".pytest_cache/v/cache/lastfailed").unlink()
    assert suite.affected(code=1) == {"flaky", "skipping"}


def test_a_plugin_or_a_module_loaded_by_name_selects_everything(suite):
    by_name = sample("by_name", check="__import__('app.' + 'extra')")
    files = {"conftest.py": "pytest_plugins = ['lone']", "app/extra.py": "import app.side"}
    suite = suite(files | {"tests/test_by_name.py": by_name})
    suite.affected()
    assert suite.affected(changing={"app/side.py": "x = 1"}) == {*ALL, "by_name"}
    assert "app/extra.py is affected, and any test may load it" in suite.output
    assert suite.affected(changing={"lone.py": "x = 1"}) == {*ALL, "by_name"}


def test_a_module_named_in_a_string_selects_though_another_test_imports_it(suite):
    files = {
        "app/__main__.py": "import lone",
        "app/bundle.py": "PARTS = ['side']",
        "tests/test_dotted.py": sample("dotted", check="'app.base.thing'"),
        "tests/test_word.py": sample("word", "from importlib import import_module", "'bundle'"),
        "tests/test_command.py": sample("command", check="['python', '-m', 'app']"),
    }
    suite = suite(files)
    suite.affected()
    assert suite.affected(changing={"app/base.py": "x = 1"}) == {"high", "dotted"}
    assert suite.affected(changing={"app/side.py": "x = 1"}) == {"side", "word"}
    assert suite.affected(changing={"lone.py": "x = 1"}) == {"lone", "command"}


def test_since_a_commit_needs_no_record(suite):
    suite = suite({"app/by_name.py": ""})
    suite.commit()
    since = ("-p", "no:cacheprovider", "--affected-since", "HEAD")
    assert suite.run(*since) == set()
    assert suite.run(*since, changing={"tests/test_new.py": sample("new")}) == {"new"}
    (suite.root / "app/base.py").unlink()
    assert suite.run(*since) == {"new", "high"}
    assert suite.run(*since, changing={"app/by_name.py": "x = 1"}) == {"new", "high", "side"}
    assert suite.run(*since, changing={"pytest.ini": FILES["pytest.ini"] + "\n"}) == {*ALL, "new"}
    suite.run("--affected-since", "nowhere", code=pytest.ExitCode.USAGE_ERROR)
    assert '"nowhere" is no commit here' in suite.output


def test_under_xdist(suite):
    suite = suite()
    parallel = ("-p", "xdist.plugin", "-n", "2")
    assert suite.affected(*parallel) == ALL
    assert suite.affected(*parallel, changing={"lone.py": "x = 1"}) == {"lone"}
    assert "Skipped 2 of 3" in suite.output
    assert suite.affected(*parallel) == set()


def test_pytest_s_root_may_lie_below_the_project_s(suite):
    suite = suite({"incbuild.toml": "", "tests/pytest.ini": "[pytest]\npythonpath = ..\n"})
    assert suite.affected(cwd="tests") == ALL
    assert suite.affected(cwd="tests", changing={"lone.py": "x = 1"}) == {"lone"}


def test_code_outside_the_project_selects_everything(suite):
    suite = suite({"tests/pytest.ini": "[pytest]\npythonpath = ..\n"})
    suite.commit()
    assert suite.run("--affected-since", "HEAD", cwd="tests") == ALL
    assert "outside the project" in suite.output
    assert suite.affected(cwd="tests") == set()
    assert suite.affected(cwd="tests", changing={"lone.py": "x = 1"}) == ALL


def test_fixtures_and_compiled_code_select(suite):
    suite = suite({"tests/cases/sample.py": "", "native/fast.c": ""})
    suite.affected()
    for path in ("tests/cases/sample.py", "tests/cases/sample.json", "native/fast.c"):
        assert suite.affected(changing={path: "\n"}) == ALL


def test_a_record_of_version_1_is_read_and_no_other(suite):
    suite = suite()
    suite.affected()
    file = suite.root / ".pytest_cache/v/incbuild/affected"
    record = json.loads(file.read_text())
    assert record.keys() == {"version", "environment", "files", "passed", "hidden"}
    assert record["version"] == 1
    for text in ("{", json.dumps(record | {"version": 2}), json.dumps(record | {"passed": [[]]})):
        file.write_text(text)
        assert suite.affected() == ALL


def test_without_a_flag_nothing_else_is_imported(suite):
    ours = "[name for name in sys.modules if name.startswith('incbuild')] == ['incbuild_pytest']"
    suite = suite({"tests/test_light.py": sample("light", "import sys", ours)})
    assert suite.run() == {*ALL, "light"}
    assert "affected" not in suite.output


@pytest.mark.parametrize(
    "init",
    [
        "import lazy_loader\n__getattr__ = lazy_loader.attach_stub(__name__, __file__)",
        "import importlib\n"
        "def __getattr__(name): return importlib.import_module('.' + name, __name__)",
        "import pkgutil\nfor m in pkgutil.iter_modules(__path__, 'kit.'): __import__(m.name)",
    ],
)
def test_a_module_that_its_package_loads_by_a_computed_name(suite, init):
    loader = "import importlib\ndef attach_stub(package, file):\n"
    loader += "    return lambda name: importlib.import_module(f'{package}.{name}')"
    files = {
        "lazy_loader.py": loader,
        "kit/__init__.py": init,
        "kit/__init__.pyi": "from . import part",
        "kit/part.py": "X = 1",
        "tests/test_direct.py": sample("direct", "import kit.part"),
        "tests/test_late.py": sample("late", "import kit", "kit.part.X == 1"),
    }
    suite = suite(files)
    suite.commit()
    suite.affected()
    broken = {"kit/part.py": "X = 22"}
    assert suite.run("--affected-since", "HEAD", changing=broken, code=1) == {"direct", "late"}
    (suite.root / ".pytest_cache/v/cache/lastfailed").unlink()
    assert suite.affected(code=1) == {"late"}  # the other has just passed


def test_a_name_in_a_comment_or_a_docstring_selects_nothing(suite):
    prose = '"""See "app.side"."""\n# and "app.side"\n'
    suite = suite({"tests/test_prose.py": prose + sample("prose")})
    suite.affected()
    assert suite.affected(changing={"app/side.py": "X = 1"}) == {"side"}
