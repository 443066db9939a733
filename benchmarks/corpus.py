"""Real packages to measure on: pinned wheels, downloaded and unpacked on first use."""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

CACHE = Path(os.environ.get("INCBUILD_CORPUS") or Path.home() / ".cache/incbuild-benchmarks")
WHEELS = {
    "django": "Django==5.2",
    "sympy": "sympy==1.14.0",
    "homeassistant": "homeassistant==2025.4.4",
    "networkx": "networkx==3.4.2",
    "sqlalchemy": "SQLAlchemy==2.0.40",
    "pygments": "Pygments==2.19.1",
    "rich": "rich==14.0.0",
}


def unpacked(name: str) -> Path:
    """Return the folder that holds the top-level package `name`. Copy it before editing."""
    folder = CACHE / name
    if not folder.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            download = ["download", "-q", "--no-deps", "--python-version", "3.13.2", "-d", scratch]
            subprocess.run([sys.executable, "-m", "pip", *download, WHEELS[name]], check=True)
            with zipfile.ZipFile(next(Path(scratch).glob("*.whl"))) as wheel:
                wheel.extractall(Path(scratch, name))
            Path(scratch, name).rename(folder)
    return folder
