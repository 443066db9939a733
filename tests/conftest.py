import os

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where every system program is meant to be installed, a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("INCBUILD_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped under INCBUILD_NO_SKIPS: {report.longrepr}"
    return report
