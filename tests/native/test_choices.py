"""The indexes that keep large projects linear, against trying everything."""

import json
import posixpath
import random

from incbuild import Project
from incbuild.config import load_settings
from incbuild.graph.tracker import Tracker
from incbuild_native.links import PathsByPart
from tests.support import write

NAMES = ["a", "b", "a.b", "c++", "x y"]


def random_folder(rng):
    return "".join(f"{rng.choice(NAMES)}/" for _ in range(rng.randrange(4)))


def test_a_links_candidates_hold_all_that_it_selects(tmp_path):
    rng = random.Random(1)
    paths = {f"{random_folder(rng)}{rng.choice(NAMES)}.c" for _ in range(200)}
    parts = [*NAMES, "a.c", "*", "**", "*.c", "?", "[ab]", "\\a", "a.c "]

    def pattern():
        middle = "/".join(rng.choices(parts, k=rng.randint(1, 3)))
        return rng.choice(["", "", "/", "./", "!"]) + middle + rng.choice(["", "/"])

    table = '[[c.link]]\noutput = "out{}"\nsources = {}\n'
    config = "".join(table.format(n, json.dumps([pattern(), pattern()])) for n in range(200))
    tracker = Tracker(load_settings(str(write(tmp_path, {"incbuild.toml": config}))), print)
    links = next(each for each in tracker.languages if each.name == "c").links()
    index = PathsByPart(paths)
    for link in links:
        assert set(filter(link.selects, paths)) <= index.candidates(link), link.output
    assert sum(index.candidates(link) != paths for link in links) > 50


def test_of_modules_of_one_name_the_nearest_is_used_as_they_come_and_go(tmp_path):
    rng = random.Random(2)
    users = {f"{random_folder(rng)}user.f90" for _ in range(20)}
    project = Project.open(write(tmp_path, dict.fromkeys(users, "use m\nend\n")))
    providers = set()
    for _ in range(40):
        path = f"{random_folder(rng)}m.f90"
        providers ^= {path}
        if path in providers:
            write(tmp_path, {path: "module m\nend module\n"})
        else:
            (tmp_path / path).unlink()
        project.update([path])
        for user in users:
            shared = {p: len(posixpath.commonpath([user, p])) for p in providers}
            ranked = sorted(providers, key=lambda p: (-shared[p], p.count("/"), p))
            assert [edge.target for edge in project.imports(user)] == ranked[:1]
