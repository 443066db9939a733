"""Keeps a compiled object from being initialised twice."""


def require_fresh(instance: object, attribute: str) -> None:
    """Raise if __init__ has set the attribute before.

    Compiled methods borrow their object's parts. A second __init__ would free those under them.
    """
    if getattr(instance, attribute, None):
        raise RuntimeError(f"this {type(instance).__name__} is initialised already")
