"""Each row of known.py, in a verdict and in an effect; those of Node's own, against Node too."""

import subprocess

import pytest

from incbuild import Project
from incbuild_javascript import known
from tests.javascript.known_calls import BUILT_IN, CALLS, COMMON, METHOD, contradictions
from tests.javascript.test_traces import side_effect
from tests.javascript.test_verdicts import TOOLED
from tests.support import needs, write

NUMBERS = pytest.mark.parametrize(
    "number", range(len(CALLS)), ids=[f"{call.library} {call.name}" for call in CALLS]
)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """For each call, a tangle that crashes if the function that is handed over is called."""
    files = dict(TOOLED)
    for number, call in enumerate(CALLS):
        files[f"a{number}.js"] = f"import './b{number}.js'; export const a = 1;"
        files[f"b{number}.js"] = (
            f"import {{ a }} from './a{number}.js'; {call.imports}"
            f"const X = () => a; export const made = (() => {call.code})();"
        )
    return Project.open(write(tmp_path_factory.mktemp("known"), files))


@pytest.fixture(scope="module")
def outcomes(project):
    return {min(cycle.members): cycle.verdict.outcome for cycle in project.cycles()}


def test_every_row_has_a_call():
    tables = known.LIBRARIES | {METHOD: known.METHODS, COMMON: known.COMMON_METHODS}
    rows = [(library, name) for library, table in tables.items() for name in table]
    assert sorted((call.library, call.name) for call in CALLS) == sorted(rows)


@NUMBERS
def test_a_row_decides_the_verdict_and_the_effect(project, outcomes, number):
    traits = CALLS[number].traits
    assert outcomes[f"a{number}.js"] == ("unknown" if "calls" in traits else "loads")
    assert (side_effect(project, f"b{number}.js") == "") == (
        traits & {"pure", "varies"} == {"pure"}
    )


@needs("node", "tsc")
def test_node_contradicts_no_row_of_its_own(tmp_path):
    own = [call for call in CALLS if call.library in BUILT_IN and "polyfilled" not in call.traits]
    assert contradictions(own, tmp_path) == []


@needs("node")
def test_node_has_each_of_its_globals():
    names = sorted(known.GLOBALS_OF_NODE - {"require", "__dirname", "__filename"})
    subprocess.run(["node", "--input-type=module", "-e", ";".join(names)], check=True)


def outcome_of(root, code):
    files = {"a.js": "import './b.js'; export let a;", "b.js": "import { a } from './a.js';" + code}
    [cycle] = Project.open(write(root, TOOLED | files)).cycles()
    return cycle.verdict.outcome


@pytest.mark.parametrize(
    "code",
    [
        "import { debounce as later } from 'lodash';",
        "import later from 'lodash/debounce.js';",
        "import later from 'lodash.debounce';",
        "const later = window.setTimeout;",
    ],
)
def test_a_row_holds_however_its_function_is_reached(tmp_path, code):
    assert outcome_of(tmp_path, code + "later(() => a);") == "loads"


@pytest.mark.parametrize(
    "code",
    [
        "import { lazy } from 'other'; lazy(() => a);",
        "import { Resolver } from 'type-graphql'; Resolver(() => a);",
        "import { Resolver } from '@nestjs/graphql'; Resolver(() => a);",
        "import s from '@emotion/styled'; import r from 'other'; r(s(() => a)`color: red`);",
        "import { lazy } from 'zod'; lazy(() => a).parse(1);",
    ],
)
def test_any_other_call_may_run_the_function(tmp_path, code):
    assert outcome_of(tmp_path, code) == "unknown"
