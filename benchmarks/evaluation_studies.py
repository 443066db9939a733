"""The measurements behind docs/evaluation.md. Each is a resumable `incbuild simulate --out`."""

from pathlib import Path

from benchmarks import corpus
from incbuild.config import load_settings
from incbuild.simulate.experiment import carry_out
from incbuild.simulate.folder import Folder
from incbuild.simulate.plan import make_plan

PAPER = ("pk", "ahrsz", "kb")
EVERY = (*PAPER, "mnr", "naive")

# Runs by n. The paper has 250 at every n, which takes days on one core.
REIS = {100: 250, 200: 250, 400: 250, 700: 100, 1000: 50, 1500: 30, 2000: 20}
REIS |= {3000: 10, 5000: 5, 10_000: 4}
TIMED_REIS = {100: 30, 400: 10, 1600: 5, 4000: 3}
SPARSE = {1000: 40, 2000: 20, 4000: 10, 8000: 6, 16_000: 4, 32_000: 3, 64_000: 3, 128_000: 3}
DENSITIES = ("1n", "4n", "16n")
PROJECT_RUNS = 30
VERIFIED = {8: 200, 12: 200, 50: 40, 200: 5}
# The largest n for the backends that take O(n) or O(n + m) an edge.
REIS_REACH = {"mnr": 4000, "naive": 400}
SPARSE_REACH = {"mnr": 8000, "naive": 1000}


class Studies:
    """`advance` is called as work proceeds, and may raise to stop it."""

    def __init__(self, cache, advance):
        self._cache = Path(cache)
        self._advance = advance

    def reis(self):
        return self._by_size("reis", REIS, PAPER, {})

    def verified(self):
        return self._by_size("verified", VERIFIED, PAPER, {}, verify=True)

    def timed_reis(self):
        return self._by_size("timed-reis", TIMED_REIS, EVERY, REIS_REACH)

    def sparse(self):
        return {
            m: self._by_size(f"sparse-{m}", SPARSE, EVERY, SPARSE_REACH, m=m) for m in DENSITIES
        }

    def projects(self):
        """Return the results on each project's imports, and on random DAGs of that n and m."""
        found = {}
        flags = {"runs": PROJECT_RUNS, "backend": ",".join(PAPER)}
        for name in corpus.WHEELS:
            real = self._run(name, project=str(corpus.unpacked(name)), **flags)
            size = {"n": str(real[0].n), "m": str(real[0].edges)}
            found[name] = real, self._run(f"{name}-random", **size, **flags)
        return found

    def _by_size(self, name, runs_by_n, backends, reach, **flags):
        results = []
        for n, runs in runs_by_n.items():
            able = ",".join(backend for backend in backends if n <= reach.get(backend, n))
            results += self._run(name, n=str(n), runs=runs, backend=able, **flags)
        return results

    def _run(self, name, **flags):
        def silent(_):
            pass

        plan = make_plan(flags, load_settings(flags.get("project", ".")), silent)
        folder = Folder(str(self._cache / name), plan, silent)
        return carry_out(plan, folder, silent, lambda _: self._advance)
