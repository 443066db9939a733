"""The graph as one self-contained page. Its markup, styles and scripts are in page/."""

import base64
import hashlib
import html
import json
import re
from importlib.resources import files
from string import Template

from incbuild import __version__
from incbuild.live.core import Core
from incbuild.report.page.data import page_data, title_of
from incbuild.support.errors import InputError

_SCRIPTS = (
    "dom",
    "model",
    "layout",
    "camera",
    "map",
    "tree",
    "search",
    "details",
    "contracts",
    "main",
)


def page(core: Core, depth: int | None = None) -> str:
    """Return the page. Its content security policy forbids every request and any other script.

    It opens with the packages unfolded `depth` levels deep.
    """
    own = files("incbuild.report.page")
    library = _layout_library()
    script = "\n".join((own / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    digests = (hashlib.sha256(text.encode()).digest() for text in (library, script))
    return Template((own / "page.html").read_text("utf-8")).substitute(
        title=html.escape(title_of(core.tracker)),
        version=__version__,
        script_hashes=" ".join(f"'sha256-{base64.b64encode(d).decode()}'" for d in digests),
        style=(own / "page.css").read_text("utf-8"),
        data=json.dumps(page_data(core, depth), separators=(",", ":")).replace("<", "\\u003c"),
        library=library,
        script=script,
    )


def _layout_library() -> str:
    """Return dagre with its licence notices, which only the unminified copy still has."""
    try:
        folder = files("xstatic.pkg.dagre") / "data"
        full, small = ((folder / name).read_text("utf-8") for name in ("dagre.js", "dagre.min.js"))
    except (ImportError, OSError):
        raise InputError("the page needs its layout library. Install XStatic-Dagre.") from None
    comments = re.findall(r"(?ms)^/\*.*?\*/", full)
    return "\n".join([*(comment for comment in comments if "Copyright" in comment), small])
