"""Asks the user's rules, and then the language, for each module's step."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from incbuild.api import Language
from incbuild.api.steps import Step, Toolchain
from incbuild.build.rules import Rules
from incbuild.graph.workspace import TrackerWorkspace


class Planner:
    """A plugin's exception becomes the fault of one step, so that the other files are built."""

    def __init__(self, workspace: TrackerWorkspace) -> None:
        self.rules = Rules(workspace.tracker)
        self._workspace = workspace
        self._modules = workspace.tracker.modules
        self._toolchains: dict[Language, Toolchain | None] = {}

    def forget(self) -> None:
        self._toolchains.clear()

    def toolchain(self, language: Language) -> Toolchain | None:
        if language not in self._toolchains:
            try:
                self._toolchains[language] = language.toolchain(self._workspace)
            except Exception as error:
                self._toolchains[language] = _Broken(_failure(language, error))
        return self._toolchains[language]

    def language_step(self, path: str) -> Step | None:
        language = self._modules[path].language
        toolchain = self.toolchain(language)
        try:
            return toolchain.plan(path) if toolchain else None
        except Exception as error:
            return _failure(language, error)._replace(inputs=[path])

    def probes(self, path: str, read: Collection[str]) -> Iterable[str]:
        module = self._modules.get(path)
        toolchain = module and self.toolchain(module.language)
        return toolchain.probes(path, read) if toolchain else ()

    def products(self, outputs: Mapping[str, Sequence[str]]) -> dict[str, Step]:
        by_language: dict[Language, dict[str, Sequence[str]]] = {}
        for path, written in outputs.items():
            if path in self._modules:
                by_language.setdefault(self._modules[path].language, {})[path] = written
        steps: dict[str, Step] = {}
        for language in self._workspace.tracker.languages:
            if toolchain := self.toolchain(language):
                try:
                    steps |= toolchain.products(by_language.get(language, {}))
                except Exception as error:
                    steps[f"[{language.name}]"] = _failure(language, error)
        return steps


class _Broken(Toolchain):
    def __init__(self, failure: Step) -> None:
        self._failure = failure

    def plan(self, path: str) -> Step:
        return self._failure


def _failure(language: Language, error: Exception) -> Step:
    return Step(fault=f"the {language.name} toolchain failed: {type(error).__name__}: {error}")
