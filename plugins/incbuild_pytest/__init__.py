"""`pytest --affected` and `--affected-since REF`.

pytest imports this module on every run, so all else is imported only when a flag asks for it.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pytest import Config, Parser


def pytest_addoption(parser: "Parser") -> None:
    group = parser.getgroup("incbuild", "selecting tests by their imports")
    group.addoption(
        "--affected",
        action="store_true",
        help="run only the tests whose imports reach something changed since they last passed",
    )
    group.addoption(
        "--affected-since",
        metavar="REF",
        help="run only the tests whose imports reach something changed since a git commit",
    )


def pytest_configure(config: "Config") -> None:
    if config.getoption("affected") or config.getoption("affected_since") is not None:
        from incbuild_pytest.hooks import register

        register(config)
