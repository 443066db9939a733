"""The manual's examples run, and its reference tables match the code."""

import doctest
import json
import os
import re
import shutil
import subprocess
import threading
from itertools import takewhile

import pytest

from incbuild.cli import COMMANDS, build_parser
from incbuild.config import load_settings
from incbuild.config.keys import all_keys
from tests.support import INCBUILD, REPOSITORY, SCRIPTS, incbuild, needs, write

PAGES = [*sorted(REPOSITORY.glob("*.md")), *sorted(REPOSITORY.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("pycon")
def test_python_sessions(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, "", "", 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session)
    assert attempted
    assert not failed


# A page starts in examples/shop, and a comment such as <!-- in examples/c --> starts afresh in
# another folder. A block whose paragraph ends in `NAME`: is added to the file of that name.
SESSION = re.compile(
    r"^<!-- in (?P<folder>.*?) -->$"
    r"|`(?P<file>[\w./]+)`:\n\n```\w+\n(?P<text>.*?)^```"
    r"|^```console\n(?P<commands>.*?)^```",
    re.DOTALL | re.MULTILINE,
)


def shell_pages():
    for page in PAGES:
        if blocks(page, "console"):
            compiles = "<!-- in examples/c -->" in page.read_text("utf-8")
            programs = ["sh", "cc", "ar"] if compiles else ["sh"]
            yield pytest.param(page, id=page.name, marks=needs(*programs))


@pytest.mark.parametrize("page", list(shell_pages()))
def test_shell_sessions(page, tmp_path):
    folder = fresh_copy("examples/shop", tmp_path / "start")
    for part in SESSION.finditer(page.read_text("utf-8")):
        if part["folder"]:
            folder = fresh_copy(part["folder"], tmp_path / str(part.start()))
        elif part["file"]:
            with open(folder / part["file"], "a", encoding="utf-8") as file:
                file.write(part["text"])
        else:
            for step in re.split(r"^\$ ", part["commands"], flags=re.MULTILINE)[1:]:
                command, _, expected = step.partition("\n")
                shown = output_of(command, folder)
                assert is_shown(expected, shown), shown


def test_the_readme_opens_with_what_the_commands_print(tmp_path):
    shop = fresh_copy("examples/shop", tmp_path / "shop")
    _, watching, fixing = re.split(r"(?m)^\$ .*\n", blocks(REPOSITORY / "README.md", "text")[0])
    command = [INCBUILD, "watch", "--no-build"]
    env = {**os.environ, "PYTHONUTF8": "1"}
    with subprocess.Popen(
        command, cwd=shop, env=env, stdout=subprocess.PIPE, encoding="utf-8"
    ) as watch:
        watchdog = threading.Timer(60, watch.kill)
        watchdog.start()
        try:
            shown = "".join(takewhile(lambda line: "Watching" not in line, watch.stdout))
            tax = (shop / "shop/tax.py").read_text("utf-8")
            write(shop, {"shop/tax.py": tax.replace("# from", "from")})
            shown += "".join(takewhile(lambda line: "Watching" not in line, watch.stdout))
        finally:
            watchdog.cancel()
            watch.kill()
    assert is_shown(watching, shown), shown
    assert is_shown(fixing, incbuild("fix", cwd=shop, env=env).stdout)


def is_shown(expected, shown):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(expected, shown, flags)


def fresh_copy(example, folder):
    if example == "an empty folder":
        folder.mkdir()
        return folder
    litter = shutil.ignore_patterns(".incbuild", "__pycache__", "build")
    return shutil.copytree(REPOSITORY / example, folder, ignore=litter)


def output_of(command, folder):
    return subprocess.run(
        ["sh", "-c", command],
        cwd=folder,
        env={**os.environ, "PATH": SCRIPTS + os.pathsep + os.environ["PATH"]},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    ).stdout


def test_the_config_example_is_valid(tmp_path):
    (example,) = blocks(REPOSITORY / "docs/configuration.md", "toml")
    settings = load_settings(str(write(tmp_path, {"incbuild.toml": example, "src/a.py": ""})))
    assert settings.backend == "kb"


def keys(options, prefix=""):
    for option in options:
        if option.fields:
            yield from keys(option.fields, f"{prefix}{option.name}.")
        else:
            yield prefix + option.name, option


def test_the_config_reference_matches_the_code():
    page = (REPOSITORY / "docs/configuration.md").read_text("utf-8")
    rows = dict(re.findall(r"^\| `([\w.-]+)` \| (.*) \|$", page, re.MULTILINE))
    assert rows == {key: reference_row(option) for key, option in keys(all_keys())}


def reference_row(option):
    default = "required" if option.required else ""
    if option.default not in (None, (), ""):
        default = f"`{json.dumps(option.default)}`"
    choices = f" Out of: {', '.join(option.choices)}." if option.choices else ""
    return f"{option.type} | {default} | {option.help}{choices}"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_documented(command):
    page = "simulation" if command == "simulate" else "commands"
    text = (REPOSITORY / f"docs/{page}.md").read_text("utf-8")
    parser = build_parser(command)._subparsers._group_actions[0].choices[command]
    flags = [flag for action in parser._actions for flag in action.option_strings[-1:]]
    assert f"`{command}" in (REPOSITORY / "docs/commands.md").read_text("utf-8")
    assert [flag for flag in flags if flag != "--help" and flag not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_architecture_page_lists_the_layout():
    rows = re.findall(
        r"^\| (`.*?) \|", (REPOSITORY / "docs/architecture.md").read_text("utf-8"), re.M
    )
    listed = set(re.findall(r"`(\w+)(?:/|\.py)`", " ".join(rows)))
    files = [*REPOSITORY.glob("incbuild/[a-z]*.py"), *REPOSITORY.glob("incbuild/*/__init__.py")]
    files += REPOSITORY.glob("plugins/*/__init__.py")
    assert listed == {file.parent.name if file.stem == "__init__" else file.stem for file in files}
