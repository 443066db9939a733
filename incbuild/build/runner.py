"""Runs commands and calls in child processes. A thread waits for each, and reports by a queue."""

import os
import pickle
import select
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

OUTPUT_LIMIT = 16 << 20
_GRACE_SECONDS = 0.5
_POSIX = os.name == "posix"
# The worker gets our own search path: the project's folder must not shadow the standard library.
_WORKER = "import sys; sys.path[:] = sys.argv[1:]; from incbuild.build.worker import serve; serve()"

Process = subprocess.Popen[bytes]


class Result(NamedTuple):
    error: str  # empty for success
    output: str = ""
    value: Any = None  # what a call returned


class Job:
    """`then` runs on the job's thread; what it returns is called on the thread that collects."""

    def __init__(self, then: Callable[[Result], Callable[[], None]]) -> None:
        self.then = then
        self.process: Process | None = None
        self.cancelled = False


class Runner:
    def __init__(self, slots: int, wake: Callable[[], None]) -> None:
        self.slots = slots
        self.jobs: dict[Job, threading.Thread] = {}
        self._wake = wake
        self._ended: deque[tuple[Job, Callable[[], None]]] = deque()
        # Commands start on their job's thread, where no Ctrl-C can make us lose track of one.
        self._spawning = threading.Lock()
        self._workers: list[Process] = []
        self._idle_workers: deque[Process] = deque()

    @property
    def has_room(self) -> bool:
        return len(self.jobs) < self.slots

    def run(self, job: Job, command: Sequence[str], folder: str) -> None:
        def wait() -> Result:
            try:
                with self._spawning:
                    if job.cancelled:
                        return Result("cancelled")
                    # In a session of its own, so that cancelling reaches its children too.
                    job.process = process = subprocess.Popen(
                        command,
                        cwd=folder,
                        stdin=subprocess.DEVNULL,
                        stdout=subprocess.PIPE,
                        stderr=subprocess.STDOUT,
                        bufsize=0,
                        start_new_session=True,
                    )
            except (OSError, ValueError) as error:
                return Result(f"{command[0]} cannot be run: {error}")
            return _outcome(command[0], process)

        self._attend(job, wait)

    def call(self, job: Job, function: Callable[[], object]) -> None:
        try:
            request = pickle.dumps(pickle.dumps(function))
            worker = self._worker()
        except (OSError, pickle.PicklingError, AttributeError, TypeError) as error:
            self.refuse(job, f"no worker process can take this step: {error}")
        else:
            self._attend(job, lambda: self._ask(worker, request))

    def refuse(self, job: Job, why: str) -> None:
        self._attend(job, lambda: Result(why))

    def cancel(self, job: Job) -> None:
        """End a command. A call is short, and is left to finish."""
        with self._spawning:
            was_running, job.cancelled = not job.cancelled, True
        if was_running and job.process:
            _signal(job.process, signal.SIGTERM)
            timer = threading.Timer(_GRACE_SECONDS, _kill, [job.process])
            timer.daemon = True
            timer.start()

    def collect(self) -> bool:
        """Conclude one job that has ended, if there is any."""
        if not self._ended:
            return False
        job, conclude = self._ended.popleft()
        del self.jobs[job]
        conclude()
        return True

    def close(self) -> None:
        with self._spawning:
            for job in self.jobs:
                job.cancelled = True
        processes = [job.process for job in self.jobs if job.process] + self._workers
        for process in processes:
            _signal(process, signal.SIGTERM)
        try:
            for thread in self.jobs.values():
                if thread.ident:
                    thread.join(_GRACE_SECONDS / len(self.jobs))
        finally:
            for process in processes:
                _kill(process)
                process.wait()
        for worker in self._workers:
            for pipe in filter(None, (worker.stdin, worker.stdout)):
                with suppress(OSError):
                    pipe.close()
        self._workers.clear()

    def _attend(self, job: Job, wait: Callable[[], Result]) -> None:
        def attend() -> None:
            self._ended.append((job, job.then(wait())))
            self._wake()

        thread = self.jobs[job] = threading.Thread(target=attend, daemon=True)
        thread.start()

    def _worker(self) -> Process:
        while self._idle_workers:
            if (worker := self._idle_workers.pop()).poll() is None:
                return worker
        worker = subprocess.Popen(
            [sys.executable, "-P", "-c", _WORKER, *filter(None, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._workers.append(worker)
        return worker

    def _ask(self, worker: Process, request: bytes) -> Result:
        assert worker.stdin and worker.stdout
        try:
            worker.stdin.write(request)
            worker.stdin.flush()
            value, error = pickle.load(worker.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            worker.kill()
            return Result(_describe("the worker process", worker.wait() or 1))
        self._idle_workers.append(worker)
        return Result(error, value=value)


def _outcome(program: str, process: Process) -> Result:
    assert process.stdout
    output = bytearray()
    with process.stdout as pipe:
        poller = select.poll() if _POSIX else None
        if poller:
            poller.register(pipe)
        while True:
            # A daemon that the command started may keep the pipe open for ever.
            ended = process.poll() is not None
            if poller and not poller.poll(0 if ended else 500):
                if ended:
                    break
            elif not (block := pipe.read(1 << 16)):
                break
            elif len(output) <= OUTPUT_LIMIT:
                output += block
    if len(output) > OUTPUT_LIMIT:
        output[OUTPUT_LIMIT:] = b"\n[cut off after %d MiB]\n" % (OUTPUT_LIMIT >> 20)
    return Result(_describe(program, process.wait()), output.decode(errors="replace"))


def _describe(program: str, status: int) -> str:
    if status < 0:
        return f"{program} was ended by signal {-status}"
    return f"{program} exited with status {status}" if status else ""


def _signal(process: Process, number: int) -> None:
    with suppress(OSError):
        if _POSIX:
            os.killpg(process.pid, number)
        else:
            process.terminate()


def _kill(process: Process) -> None:
    _signal(process, getattr(signal, "SIGKILL", signal.SIGTERM))
