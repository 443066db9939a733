"""From a typed import to its mark, in the language server. python -m benchmarks.editor

The import is deleted again while its cycle is being diagnosed, which must not delay the answer.
"""

import json
import statistics
import subprocess
import time

from benchmarks.corpus import unpacked
from benchmarks.timing import INCBUILD

EDITS = {
    "django": ("django/utils/functional.py", "import django.db.models"),
    "sympy": ("sympy/utilities/exceptions.py", "import sympy.solvers"),
    "homeassistant": ("homeassistant/const.py", "import homeassistant.core"),
}
ROUNDS = 20


def measure(root, path, statement):
    server = subprocess.Popen([INCBUILD, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def send(method, params, **identity):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **identity})
        server.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        server.stdin.flush()

    def receive():
        length = int(server.stdout.readline().split()[1])
        while server.stdout.readline().strip():
            pass
        return json.loads(server.stdout.read(length))

    def until_marks(wanted):
        while not wanted(receive().get("params", {}).get("diagnostics", [])):
            pass

    def change(source):
        send(
            "textDocument/didChange",
            {"textDocument": document, "contentChanges": [{"text": source}]},
        )

    text, document = (root / path).read_text("utf-8"), {"uri": (root / path).as_uri(), "version": 0}
    watching = {"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": True}}}
    send("initialize", {"rootUri": root.as_uri(), "capabilities": watching}, id=1)
    receive()
    send("initialized", {})
    send(
        "textDocument/didOpen", {"textDocument": document | {"languageId": "python", "text": text}}
    )
    while receive().get("method") != "textDocument/publishDiagnostics":
        pass
    seconds = []
    for _ in range(ROUNDS + 1):
        started = time.perf_counter()
        change(f"{text}{statement}\n")
        until_marks(lambda marks: any(mark["message"].startswith("New") for mark in marks))
        seconds.append(time.perf_counter() - started)
        time.sleep(0.15)
        started = time.perf_counter()
        change(text)
        until_marks(lambda marks: not any(mark["message"].startswith("New") for mark in marks))
        seconds.append(time.perf_counter() - started)
    server.communicate()
    return seconds[2::2], seconds[3::2]


def main():
    for name, edit in EDITS.items():
        for what, seconds in zip(("mark", "clear"), measure(unpacked(name), *edit), strict=True):
            median, worst = 1000 * statistics.median(seconds), 1000 * max(seconds)
            print(f"{name:14} {what:6} median {median:5.1f} ms, worst {worst:5.1f} ms", flush=True)


if __name__ == "__main__":
    main()
