"""Hints that tell the processor which memory will be read soon. Interpreted, they do nothing."""

ENABLED = False


def prefetch(items: object, index: int) -> None:
    """Start loading `items[index]`. Any index is harmless."""


prefetch_byte = prefetch
