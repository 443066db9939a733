"""Is the graph right? The lexer against `ast`, and the resolved edges against grimp."""

import sys
import sysconfig
from collections import Counter
from pathlib import Path

import grimp

from benchmarks.corpus import WHEELS, unpacked
from incbuild import Project
from incbuild.api import ScanError
from tests.python.oracle import by_ast, by_lexer


def compare_with_ast(name, folder):
    tally = Counter()
    for file in sorted(folder.rglob("*.py")):
        if "site-packages" in file.relative_to(folder).parts:
            continue
        source = file.read_bytes()
        try:
            expected = by_ast(source)
        except (SyntaxError, ValueError):
            tally["files that this ast cannot parse"] += 1
            continue
        try:
            found = by_lexer(source)
        except ScanError as error:
            found = error.message
        tally["files"] += 1
        tally["imports"] += len(expected)
        tally["disagreements"] += found != expected
        if found != expected:
            print(f"  {file}: {found if isinstance(found, str) else set(found) ^ set(expected)}")
    print(f"{name}: " + ", ".join(f"{number:,} {what}" for what, number in tally.items()))
    return tally["disagreements"]


def module_name(path):
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def compare_with_grimp(name):
    root = unpacked(name)
    project = Project.open(root)
    ours = {
        (module_name(path), module_name(edge.target))
        for path in project.order()
        for edge in project.imports(path)
        if edge.via == "import" and path.startswith(f"{name}/")
    }
    sys.path.insert(0, str(root))
    graph = grimp.build_graph(name, cache_dir=None)
    theirs = {(a, b) for a in graph.modules for b in graph.find_modules_directly_imported_by(a)}
    print(f"{name}: {len(ours & theirs):,} edges agree with grimp's")
    reasons = Counter()
    for importer, imported in sorted(ours ^ theirs):
        if importer == imported:
            reason = "grimp has a module importing itself"
        elif (importer, imported) in ours and not {importer, imported} <= graph.modules:
            reason = "grimp misses a module that Python can import"
        else:
            reason = "unexplained"
            side = "ours" if (importer, imported) in ours else "grimp's"
            print(f"  only {side}: {importer} -> {imported}")
        reasons[reason] += 1
    for reason, number in reasons.items():
        print(f"  {number:,}: {reason}")
    return reasons["unexplained"]


def main():
    wanted = sys.argv[1:] or ["grimp", "stdlib", *WHEELS]
    faults = 0
    for name in wanted:
        if name == "grimp":
            faults += compare_with_grimp("django") + compare_with_grimp("sympy")
        else:
            stdlib = Path(sysconfig.get_path("stdlib"))
            faults += compare_with_ast(name, stdlib if name == "stdlib" else unpacked(name))
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
