"""Contracts on awkward shapes, at two sizes: python -m benchmarks.contracts_growth

Ten times the size may cost 15 times the CPU time and memory.
"""

import sys
from functools import partial

from benchmarks.shapes import grows_too_fast, parse_options
from tests.contracts.harness import config

CHECK = ["check", "--only", "contracts", "--no-cache", "--format", "json"]
SHAPES = {}


def shape(function):
    """A shape takes a size. It returns the imports, by module below `app`, and the contracts."""
    SHAPES[function.__name__.replace("_", " ")] = partial(files_of, function), CHECK
    return function


def files_of(function, size):
    modules, contracts = function(size)
    files = {"incbuild.toml": config(*contracts), "app/__init__.py": ""}
    for module, targets in modules.items():
        path = f"app/{module.replace('.', '/')}.py"
        files[path] = "".join(f"import app.{target}\n" for target in targets)
        files.setdefault(f"{path.rpartition('/')[0]}/__init__.py", "")
    return files


def rule(kind, **keys):
    return [{"name": "Rule", "type": kind, **keys}]


def line(n, end):
    return {f"mid.m{i}": [f"mid.m{i + 1}" if i + 1 < n else end] for i in range(n)}


TWO_LAYERS = rule("layers", layers=["app.high", "app.low"])
APART = rule("independence", modules=["app.part.*"])
SIBLINGS = rule("acyclic-siblings", ancestors=["app"])


@shape
def hub_between_independent_modules(n):
    parts = {f"part.m{i}": ["hub"] for i in range(n)}
    return parts | {"hub": list(parts)}, APART


@shape
def long_chain(n):
    return line(n, "high") | {"low": ["mid.m0"], "high": []}, TWO_LAYERS


@shape
def long_chain_with_many_ends(n):
    links = {name: [*after, "high"] for name, after in line(n // 2, "high").items()}
    return links | {f"low.m{i}": ["mid.m0"] for i in range(n // 2)} | {"high": []}, TWO_LAYERS


@shape
def long_chain_above_independent_modules(n):
    links = {f"mid.m{i}": [f"mid.m{i + 1}", f"part.m{i}"] for i in range(n // 2)}
    return links | {f"part.m{i}": [] for i in range(n // 2)}, APART


@shape
def a_layer_for_each_module(n):
    modules = {f"m{i}": [f"m{(i + 1) % n}", f"m{i // 2}"] for i in range(n)}
    return modules, rule("layers", layers=[f"app.{name}" for name in modules])


@shape
def containers_round_a_hub(n):
    tops = {f"part.p{i}.high": [f"part.p{i}.low"] for i in range(n // 3)}
    modules = tops | {f"part.p{i}.low": ["hub"] for i in range(n // 3)} | {"hub": list(tops)}
    return modules, rule("layers", containers=["app.part.*"], layers=["high", "low"])


@shape
def forbidden_to_each_other(n):
    modules = {f"part.m{i}": [f"part.m{i // 2}"] for i in range(n)}
    return modules, rule(
        "forbidden", source_modules=["app.part.*"], forbidden_modules=["app.part.*"]
    )


@shape
def ring_of_siblings(n):
    return {f"m{i}": [f"m{(i + 1) % n}"] for i in range(n)}, SIBLINGS


@shape
def pairs_of_siblings(n):
    return {f"m{i}": [f"m{i ^ 1}"] for i in range(n)}, SIBLINGS


@shape
def an_ignore_for_each_module(n):
    entries = [f"app.low.m{i} -> app.{'high' if i % 2 else 'hihg'}" for i in range(n)]
    modules = {f"low.m{i}": ["high"] for i in range(n)} | {"high": []}
    return modules, [TWO_LAYERS[0] | {"ignore_imports": entries}]


@shape
def contracts_for_each_package(n):
    modules = {f"p{i // 10}.m{i}": [f"p{i // 20}.m{i // 2}"] for i in range(n)}
    contracts = []
    for i in range(n // 10):
        own, below = [f"app.p{i}"], [f"app.p{i // 2}"]
        allowed = {
            "type": "allowed",
            "modules": own,
            "may_import": below,
            "exempt": [f"app.p{i}.*"],
        }
        contracts.append({"name": f"Allowed {i}", **allowed})
        banned = {"type": "forbidden", "source_modules": below, "forbidden_modules": own}
        contracts.append({"name": f"Forbidden {i}", **banned})
    return modules, contracts


if __name__ == "__main__":
    sys.exit(grows_too_fast(SHAPES, parse_options(__doc__)))
