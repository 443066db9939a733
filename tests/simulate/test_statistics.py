import pytest

from incbuild.report.simulation.wording import spread
from incbuild.simulate.replay import Measurement
from incbuild.simulate.statistics import Sample, Statistics, t_quantile

BLANK = Measurement("pk", *[0] * 11, None)


@pytest.mark.parametrize(
    ("freedom", "tabled"), [(1, 12.706), (3, 3.182), (4, 2.776), (10, 2.228), (120, 1.980)]
)
def test_t_quantiles(freedom, tabled):
    assert t_quantile(freedom) == pytest.approx(tabled, abs=0.002)


def test_the_exponent_and_its_interval_agree_with_numpy():
    import numpy

    sizes, costs = [10, 20, 40, 80, 160], [31.0, 95.0, 240.0, 750.0, 1990.0]
    summary = Statistics(BLANK._replace(n=n, cost=c) for n, c in zip(sizes, costs, strict=True))
    (slope, _), covariance = numpy.polyfit(numpy.log(sizes), numpy.log(costs), 1, cov=True)
    assert summary.exponent("pk", "cost") == pytest.approx((slope, 3.182 * covariance[0, 0] ** 0.5))
    assert summary.exponent("pk", "nodes") is None


@pytest.mark.parametrize(
    ("theirs", "faster"), [([1.1, 5.1, 9.1], True), ([3.0, 4.0, 9.5], False), ([9.0], False)]
)
def test_a_lead_is_judged_run_by_run(theirs, faster):
    times = {"pk": [1.0, 5.0, 9.0], "kb": theirs}
    summary = Statistics(
        BLANK._replace(backend=backend, run=run, seconds=seconds)
        for backend in times
        for run, seconds in enumerate(times[backend])
    )
    assert summary.is_faster(0, "pk", "kb") == faster


@pytest.mark.parametrize(
    ("values", "measure", "text"),
    [
        ([1000, 1010, 1020], "nodes", "1,010 ± 10"),
        ([7, 7], "edges", "7"),
        ([2e6, 4e6], "cost", "3.00M ± 1.41M"),
        ([0.012, 0.014], "seconds", "13.0 ± 1.4 ms"),
        ([0.0], "seconds", "0.00 us"),
    ],
)
def test_spread(values, measure, text):
    assert spread(Sample.of(values), measure) == text
