"""Online topological orders, and a live module-dependency tracker built on them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from incbuild.order import ComponentOrder, CycleError, OnlineOrder
    from incbuild.project import Project

__version__ = "0.1.0"
__all__ = ["ComponentOrder", "CycleError", "OnlineOrder", "Project"]


def __getattr__(name: str) -> object:
    # Late, so that a program pays only for the half that it uses.
    if name == "Project":
        from incbuild.project import Project

        return Project
    if name in __all__:
        from incbuild import order

        return getattr(order, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
