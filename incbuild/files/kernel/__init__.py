"""System calls for many paths at once, in C and on several cores. The code is in the .pxd.

It serves only compiled modules, and only on Linux.
"""

ENABLED = False


def call_for_each(root: bytes, paths: bytes, is_listing: bool, threads: int) -> bytes | None:
    """Return the answers for paths that each end in NUL, or None if anything is in short supply.

    A path is absolute, or relative to `root`. A file's answer is its packed signature. A folder's
    is, for each entry, a digit for its type, its name and "/"; and then NUL.
    """
    return None
