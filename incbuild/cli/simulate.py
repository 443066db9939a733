from argparse import ArgumentParser, Namespace

from incbuild.cli import common

EXAMPLE = """incbuild simulate --n 500 --runs 5
incbuild simulate --project . --runs 50
incbuild simulate --preset paper --out paper -j 0"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what to replay").add_argument
    add("--model", choices=("reis", "gnm", "gnp"), help="the random model (reis)")
    add("--n", metavar="SIZES", help="node counts: 100,200 or 100:1000:100 (500)")
    add("--m", metavar="M", help="edges for gnm: a count, or so many a node, as 4n")
    add("--p", metavar="P", type=float, help="edge probability for gnp")
    add("--preset", choices=("paper",), help="the experiments of Ajwani and Friedrich")
    add("--trace", metavar="FILE", help="replay a trace")
    add("--project", metavar="PATH", help="replay a project's imports in random order")
    add = parser.add_argument_group("how").add_argument
    add("--runs", metavar="R", type=int, help="runs for each size (5; 1 for a trace)")
    add("--seed", metavar="S", type=int, help="the seed of the random sequences (0)")
    add("--backend", metavar="NAMES", help="the backends to compare (pk,ahrsz,kb)")
    add("--verify", action="store_true", help="check the order and the paper's lemmas")
    add("--scheduler", metavar="ADDRESS", help="send the runs to a Dask cluster")
    add("-j", "--jobs", metavar="N", type=int, help="local processes; 0: one a core (1)")
    add("--config", metavar="FILE", help="read [simulate] from this file")
    add = parser.add_argument_group("results").add_argument
    add("--format", choices=("text", "json", "csv"), default="text", help="output format")
    add("--out", metavar="DIR", help="keep the runs and a report here; resumes")
    add("--save-trace", metavar="FILE", help="write the first run's sequence")
    common.add_color_argument(parser)


def run(options: Namespace) -> int:
    raise NotImplementedError
