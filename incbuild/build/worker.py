"""A worker process: runs the pickled calls that arrive on stdin, until that closes."""

import os
import pickle
import sys
from contextlib import suppress


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a call's own prints must not corrupt a reply
    with suppress(EOFError, BrokenPipeError):
        while True:
            request = pickle.load(sys.stdin.buffer)
            try:
                reply = pickle.dumps((pickle.loads(request)(), ""))
            except Exception as error:
                reply = pickle.dumps((None, f"{type(error).__name__}: {error}"))
            replies.write(reply)
