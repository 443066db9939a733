"""How a language's files are compiled."""


class Toolchain:
    """Plans the steps of one language."""
