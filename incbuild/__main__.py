import os
import sys

if __name__ == "__main__":
    # `python -m` puts the working folder first, where the project's json.py would beat ours.
    if sys.path[0] == os.getcwd():
        del sys.path[0]
    from incbuild.cli import run

    run()
