"""A simulation's results as JSON and as CSV."""

import csv
import io
import json
from collections.abc import Iterable, Sequence

from incbuild.simulate.replay import Measurement
from incbuild.simulate.statistics import MEASURES, Statistics


def results_json(results: Sequence[Measurement]) -> str:
    summary = Statistics(results)
    groups = [
        {"backend": backend, "n": n}
        | {
            measure: {"mean": sample.mean, "sd": sample.sd} if sample else None
            for measure in MEASURES
            for sample in [summary.sample(n, backend, measure)]
        }
        for n in summary.sizes
        for backend in summary.backends
    ]
    runs = [result._asdict() for result in results]
    return json.dumps({"version": 1, "runs": runs, "summary": groups}) + "\n"


def results_csv(results: Iterable[Measurement]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Measurement._fields, *results])
    return text.getvalue()
