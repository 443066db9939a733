"""The compiled engine survives misuse, and the same source runs without a compiler."""

import os
import shutil
import subprocess
import sys

import pytest

from incbuild.order.backends import load
from incbuild.order.condensation import Condensation
from incbuild.order.dag import Dag
from incbuild.simulate.replay import COMPILED
from tests.support import REPOSITORY


@pytest.mark.parametrize("bad", [-1, 1, 3, 10**6])
def test_ids_are_checked(bad):
    dag = Dag(load("pk"), 3)
    dag.remove_node(1)
    for call in (
        dag.add_edge,
        dag.remove_edge,
        dag.precedes,
        dag.graph.has_edge,
        dag.order.between,
    ):
        for ends in ((0, bad), (bad, 0)):
            with pytest.raises(IndexError):
                call(*ends)
    for call in (dag.remove_node, dag.graph.successors, dag.graph.degree, dag.order.rank):
        with pytest.raises(IndexError):
            call(bad)
    assert dag.order.nodes() == [0, 2]


def test_no_part_is_initialised_twice():
    pk = load("pk")
    dag = Dag(pk, 3)
    parts = {dag: [pk], Condensation(pk): [pk], dag.order: [], dag.backend: [dag.graph, dag.order]}
    for part, arguments in parts.items():
        with pytest.raises(RuntimeError, match="initialised already"):
            part.__init__(*arguments)


@pytest.mark.skipif(not COMPILED, reason="only compiled code can crash the interpreter")
def test_no_misuse_crashes_the_interpreter():
    command = [sys.executable, "-X", "dev", "-m", "tests.order.misuse", "0", "150"]
    result = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stdout.split()[-1:]) == (0, ["149"]), result.stderr


def test_the_source_runs_interpreted_without_cython(tmp_path):
    binaries = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    for package in ("incbuild", "plugins/incbuild_order", "tests/order"):
        shutil.copytree(REPOSITORY / package, tmp_path / package, ignore=binaries)
    for helper in ("tests/__init__.py", "tests/support.py"):
        shutil.copy(REPOSITORY / helper, tmp_path / helper)
    script = """
import sys
sys.modules["cython"] = sys.modules["Cython"] = None
import incbuild.order.rows, incbuild.testing, incbuild_order.pk, pytest
assert incbuild.order.rows.__file__.endswith(".py") and incbuild_order.pk.__file__.endswith(".py")
incbuild.testing.BackendConformance.runs = 3
sys.exit(pytest.main(["-q", "-k", sys.argv[1], "tests/order"]))
"""
    chosen = (
        "(test_backends or ids_are or batch or dense or copy or asked or test_interrupts)"
        " and not (independent_impl or 2500 or hubs or large_batches or test_a_hash)"
        " and not ((deeper or asked or copy or any_line) and (afm or hkmst))"
    )
    environment = {"PYTHONPATH": "plugins", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    result = subprocess.run(
        [sys.executable, "-c", script, chosen],
        cwd=tmp_path,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
