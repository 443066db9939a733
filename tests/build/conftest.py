import pytest


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("CC", "CXX", "FC", "AR", "CPATH"):
        monkeypatch.delenv(name, raising=False)
