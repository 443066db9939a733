"""Helpers that several test folders share."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parent.parent
INCBUILD = shutil.which("incbuild", path=os.path.dirname(sys.executable))


def needs(*programs):
    """Mark a test to skip where one of these system programs is missing."""
    missing = [program for program in programs if shutil.which(program) is None]
    return pytest.mark.skipif(bool(missing), reason=f"not installed: {', '.join(missing)}")


def write(root, files):
    """Write {relative path: text or bytes} below root, and return root."""
    for path, content in files.items():
        target = Path(root, path)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content if isinstance(content, bytes) else content.encode())
    return root


def incbuild(*arguments, cwd, env=None, timeout=120):
    """Run the installed command. No input may make it print a traceback."""
    result = subprocess.run(
        [INCBUILD, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="surrogateescape",
        timeout=timeout,
    )
    assert "Traceback (most recent call last)" not in result.stderr, result.stderr
    return result


def incbuild_json(*arguments, cwd):
    return json.loads(incbuild(*arguments, "--format", "json", cwd=cwd).stdout)


def git(*arguments, cwd):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    command = ["git", *identity, "-c", "commit.gpgsign=false", *arguments]
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout
