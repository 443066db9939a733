import pytest

from tests.verdicts.oracle import Oracle


@pytest.fixture(scope="module")
def oracle():
    with Oracle() as running:
        yield running
