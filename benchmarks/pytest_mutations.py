"""Does `pytest --affected` leave out a test that fails? python -m benchmarks.pytest_mutations NAME

Each of 30 modules of a real project is broken in turn, so that every one of its functions raises
while a test runs. The tests that then fail in a full run are held against the selection of
`--affected`, after one clean run, and of `--affected-since`, with no record at all.
"""

import argparse
import ast
import json
import random
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.corpus import CACHE

# Markdown loads its extensions by name, which is the hard case for static imports.
PROJECTS = {"boltons": "26.2.0", "markdown": "3.8"}
MUTATIONS = 30
FAULT = "if 'PYTEST_CURRENT_TEST' in __import__('os').environ: raise RuntimeError('mutation')"


def source_archive(name):
    folder = CACHE / f"{name}-{PROJECTS[name]}-sdist"
    if not any(folder.glob("*.tar.gz")):
        download = ["download", "-q", "--no-deps", "--no-binary", name, "-d", folder]
        requirement = f"{name}=={PROJECTS[name]}"
        subprocess.run([sys.executable, "-m", "pip", *download, requirement], check=True)
    return next(folder.glob("*.tar.gz"))


def checkout(name, scratch):
    with tarfile.open(source_archive(name)) as archive:
        archive.extractall(scratch, filter="data")
    [root] = Path(scratch).iterdir()
    (root / ".gitignore").write_text("__pycache__\n")
    identity = ["-c", "user.name=benchmark", "-c", "user.email=benchmark@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Start"]):
        subprocess.run(["git", *identity, *command], cwd=root, check=True, capture_output=True)
    return root


def mutated(source):
    """Return the module with every function broken, or None if it has none."""
    tree = ast.parse(source)
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    for function in functions:
        function.body.insert(ast.get_docstring(function) is not None, ast.parse(FAULT).body[0])
    return ast.unparse(tree) if functions else None


def pytest(root, *arguments):
    command = [sys.executable, "-m", "pytest", "-q", "--tb=no", "--continue-on-collection-errors"]
    result = subprocess.run(
        [*command, *arguments, "tests"], cwd=root, capture_output=True, text=True
    )
    if result.returncode > 1 or not result.stdout:
        sys.exit(result.stdout + result.stderr)
    return result.stdout


def failing(root):
    with tempfile.TemporaryDirectory() as cache:  # so that no selection learns of the failures
        pytest(root, "-o", f"cache_dir={cache}")
        file = Path(cache, "v/cache/lastfailed")
        return set(json.loads(file.read_text())) if file.exists() else set()


def selected(root, *flags):
    lines = pytest(root, "--collect-only", *flags).partition("\n\n")[0].splitlines()
    return {line for line in lines if "::" in line}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=PROJECTS)
    name = parser.parse_args().name
    with tempfile.TemporaryDirectory() as scratch:
        root = checkout(name, scratch)
        tests, already_failing = selected(root), failing(root)
        pytest(root, "--affected")
        record = shutil.copytree(root / ".pytest_cache", Path(scratch, "record"))
        files = [file for file in sorted((root / name).rglob("*.py")) if mutated(file.read_bytes())]
        rows = []
        print(
            f"{len(tests)} tests. Module, tests that fail, then selected and missed for each flag"
        )
        for file in sorted(random.Random(1).sample(files, min(MUTATIONS, len(files)))):
            original = file.read_bytes()
            file.write_text(mutated(original), "utf-8")
            broken = failing(root) - already_failing
            shutil.copytree(record, root / ".pytest_cache", dirs_exist_ok=True)
            row = [len(broken)]
            for flags in (["--affected"], ["--affected-since=HEAD", "-pno:cacheprovider"]):
                chosen = selected(root, *flags)
                row += [len(chosen), len(broken & tests - chosen)]
            file.write_bytes(original)
            rows.append(row)
            print(f"{file.relative_to(root)!s:60}", *(f"{n:6}" for n in row), flush=True)
    broken, *columns = zip(*rows, strict=True)
    print(f"{len(rows)} mutations, of which {sum(map(bool, broken))} fail {sum(broken)} tests")
    for flag, chosen, missed in (("--affected", *columns[:2]), ("--affected-since", *columns[2:])):
        share = statistics.mean(chosen) / len(tests)
        print(f"{flag}: selects {share:.0%} on average, and misses {sum(missed)}")
    return int(any(columns[1] + columns[3]))


if __name__ == "__main__":
    sys.exit(main())
