from itertools import count

from tests.support import named

_SERIAL = count()


def settle(watch):
    """Save a marker file. Once the watch has dealt with it, it has seen all that came before."""
    return watch.save({"marker.py": f"x = {next(_SERIAL)}\n"})


def changed(events):
    """Return the paths of each batch, without the marker."""
    batches = ([p for p in e["paths"] if p != "marker.py"] for e in named(events, "changed"))
    return [paths for paths in batches if paths]


def story(events):
    return [e["event"] for e in events if e["event"] in ("cycle", "cycle_resolved", "problem")]


def built(events):
    return [step["path"] for step in named(events, "step") if step["path"] != "marker.py"]
