"""Computes each toolchain's survey in worker processes, ahead of the planning that reads it."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import NoReturn

from incbuild.build.planner import Planner
from incbuild.build.runner import Job, Result, Runner
from incbuild.graph.workspace import TrackerWorkspace

_BATCH_BYTES = 100_000
Survey = tuple[str, Callable[[bytes], object]]


class _UnknownError(Exception):
    """Carries the bytes that `derive` has no result for."""


class Surveys:
    def __init__(self, workspace: TrackerWorkspace, planner: Planner, runner: Runner) -> None:
        self.waiting = dict.fromkeys(workspace.tracker.modules)
        self.done = 0
        self._workspace = workspace
        self._planner = planner
        self._runner = runner
        self._batch: dict[str, bytes] = {}
        self._batch_bytes = 0
        self._survey: Survey | None = None
        self._running = 0

    @property
    def busy(self) -> bool:
        return bool(self.waiting or self._batch or self._running)

    def add(self, paths: Iterable[str]) -> None:
        self.waiting.update(dict.fromkeys(paths))

    def advance(self) -> bool:
        """Do one small thing, and return whether there was any."""
        if self._survey and self._batch and (self._batch_bytes > _BATCH_BYTES or not self.waiting):
            return self._dispatch(self._survey)
        if not self.waiting:
            return False
        path, _ = self.waiting.popitem()
        module = self._workspace.tracker.modules.get(path)
        toolchain = module and self._planner.toolchain(module.language)
        if toolchain and toolchain.survey and not self._planner.rules.plan(path):
            if self._survey and self._batch and self._survey != toolchain.survey:
                self.waiting[path] = None
                return self._dispatch(self._survey)
            self._survey = toolchain.survey
            try:
                self._workspace.derive(self._survey[0], path, _unknown)
            except _UnknownError as unknown:
                self._batch[path] = unknown.args[0]
                self._batch_bytes += len(unknown.args[0])
            except OSError:
                pass  # its step will say so
        self.done += 1
        return True

    def _dispatch(self, survey: Survey) -> bool:
        if not self._runner.has_room:
            return False
        batch, self._batch, self._batch_bytes = self._batch, {}, 0
        self._running += 1
        job = Job(lambda result: partial(self._keep, survey[0], batch, result))
        self._runner.call(job, partial(list, map(survey[1], list(batch.values()))))
        return True

    def _keep(self, name: str, batch: dict[str, bytes], result: Result) -> None:
        """Whatever is not kept here, the toolchain derives for itself."""
        self._running -= 1
        for (path, source), value in zip(batch.items(), result.value or (), strict=False):
            with suppress(OSError, _UnknownError):
                self._workspace.derive(name, path, partial(_if_still, source, value))


def _unknown(source: bytes) -> NoReturn:
    raise _UnknownError(source)


def _if_still(surveyed: bytes, value: object, source: bytes) -> object:
    return value if source == surveyed else _unknown(source)
