"""`incbuild lsp`, driven by pytest-lsp's client."""

import asyncio
import signal
import subprocess
import sys
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from lsprotocol import types as lsp
from pygls.uris import to_fs_path
from pytest_lsp import make_test_lsp_client

from tests.support import INCBUILD, incbuild, posix_only, write

pytestmark = pytest.mark.asyncio
TAX = "def rate_for(): pass\n"
CLOSER = "from shop.orders import Order\n"
SHOP = {
    "shop/__init__.py": "",
    "shop/cart.py": "from shop.tax import rate_for\nclass Cart: pass\n",
    "shop/orders.py": '"é😀"; from shop.cart import Cart\nclass Order(Cart): pass\n',
    "shop/tax.py": TAX,
}
WATCHING = lsp.WorkspaceClientCapabilities(
    did_change_watched_files=lsp.DidChangeWatchedFilesClientCapabilities(True)
)


class Editor:
    def __init__(self, client, root):
        self.client, self.root = client, root
        self.version = 0

    def uri(self, path):
        return (self.root / path).as_uri()

    def open(self, path, text=None):
        text = (self.root / path).read_text("utf-8") if text is None else text
        item = lsp.TextDocumentItem(self.uri(path), "python", 0, text)
        self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))

    def type(self, path, text):
        self.version += 1
        document = lsp.VersionedTextDocumentIdentifier(self.version, self.uri(path))
        change = lsp.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))

    def close(self, path):
        document = lsp.TextDocumentIdentifier(self.uri(path))
        self.client.text_document_did_close(lsp.DidCloseTextDocumentParams(document))

    def write(self, files):
        write(self.root, files)
        events = [lsp.FileEvent(self.uri(path), lsp.FileChangeType.Changed) for path in files]
        self.client.workspace_did_change_watched_files(lsp.DidChangeWatchedFilesParams(events))

    async def marks(self, path, where=bool):
        def published():
            marks = self.client.diagnostics.get(self.uri(path))
            return marks is not None and where(marks)

        await until(published, self.client.diagnostics)
        return list(self.client.diagnostics[self.uri(path)])

    async def clean(self, path):
        await self.marks(path, lambda marks: not marks)


async def until(condition, state):
    for _ in range(3000):
        if condition():
            return
        await asyncio.sleep(0.01)
    pytest.fail(f"gave up waiting, with {state}")


@asynccontextmanager
async def editing(root, files=SHOP, command=(INCBUILD, "lsp"), **capabilities):
    write(root, files)
    client = make_test_lsp_client()
    client.registered = []
    client.feature(lsp.CLIENT_REGISTER_CAPABILITY)(lambda params: client.registered.append(params))
    await client.start_io(*command)
    try:
        capabilities = lsp.ClientCapabilities(**capabilities)
        await client.initialize_session(lsp.InitializeParams(capabilities, root_uri=root.as_uri()))
        yield Editor(client, root)
    finally:
        await client.shutdown_session()
        await client.stop()


def said(words):
    return lambda marks: any(words in mark.message for mark in marks)


def columns(span):
    return span.start.line, span.start.character, span.end.line, span.end.character


async def test_the_closing_import_is_marked_before_a_save_and_cleared_on_close(tmp_path):
    async with editing(tmp_path) as editor:
        editor.open("shop/cart.py")
        editor.open("shop/tax.py")
        await editor.clean("shop/tax.py")
        for length in range(len(CLOSER)):
            editor.type("shop/tax.py", f"\n{CLOSER[:length]}\n{TAX}")
        [mark] = await editor.marks("shop/tax.py", said("needs rate_for"))
        assert columns(mark.range) == (1, 0, 1, 29)
        assert mark.severity == lsp.DiagnosticSeverity.Error
        title, verdict, fix = mark.message.split("\n")
        assert title.endswith("shop/tax.py → shop/orders.py → shop/cart.py → shop/tax.py")
        assert verdict.startswith("It crashes: importing shop/tax.py first fails.")
        assert fix.startswith("Fix: ")
        chain = [tmp_path / f"shop/{name}.py" for name in ("tax", "orders", "cart")]
        assert [Path(to_fs_path(hop.location.uri)) for hop in mark.related_information] == chain
        await editor.clean("shop/cart.py")
        assert (tmp_path / "shop/tax.py").read_text() == TAX

        editor.close("shop/tax.py")
        await editor.clean("shop/tax.py")
        editor.type("shop/cart.py", "import shop.orders\n")
        [mark] = await editor.marks("shop/cart.py")
        assert "tax" not in mark.message  # the closed buffer has left the graph too


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
async def test_columns_are_in_the_client_s_units(tmp_path, encoding):
    def width(text):
        return len(text.encode(encoding.replace("6", "6-le").replace("2", "2-le"))) // unit

    unit = int(encoding[4:]) // 8
    general = lsp.GeneralClientCapabilities(position_encodings=[encoding])
    async with editing(tmp_path, general=general) as editor:
        before = "naïve = '😀; import x'; import os; "
        editor.open("shop/tax.py", f"# \u2028\r\n\f\r\n{before}import shop.orders  # é\r\n{TAX}")
        [mark] = await editor.marks("shop/tax.py")
        assert columns(mark.range) == (2, width(before), 2, width(before) + 18)
        assert mark.related_information[1].location.range.start.character == width('"é😀"; ')


async def test_a_mark_follows_its_import_while_the_file_is_half_typed(tmp_path):
    async with editing(tmp_path) as editor:
        editor.open("shop/tax.py", CLOSER + TAX)
        await editor.marks("shop/tax.py")
        editor.type("shop/tax.py", "x = (\n\n" + CLOSER + TAX)
        await editor.marks("shop/tax.py", lambda marks: marks and marks[0].range.start.line == 2)
        editor.type("shop/tax.py", f"def later():\n    {CLOSER}{TAX}")
        await editor.clean("shop/tax.py")


async def test_an_unsaved_new_file_can_close_a_cycle(tmp_path):
    async with editing(tmp_path, {"a.py": "import b\n"}) as editor:
        editor.open("b.py", "import a\n")
        [mark] = await editor.marks("b.py", said("It loads today"))
        assert mark.severity == lsp.DiagnosticSeverity.Warning


async def test_an_old_cycle_is_mentioned_until_the_baseline_lists_it(tmp_path):
    files = {"a.py": "import b\nimport c\n", "b.py": "import a\n", "c.py": "import a\n"}
    async with editing(tmp_path, files, workspace=WATCHING) as editor:
        editor.open("a.py")
        [mark] = await editor.marks("a.py")
        assert mark.severity == lsp.DiagnosticSeverity.Information
        incbuild("baseline", cwd=tmp_path)
        editor.write({"incbuild-baseline.toml": (tmp_path / "incbuild-baseline.toml").read_text()})
        await editor.clean("a.py")
        editor.open("b.py", "import a\nimport c\n")
        [mark] = await editor.marks("b.py")
        assert mark.range.start.line == 1


async def test_changes_on_disk_and_in_the_config_are_followed(tmp_path):
    async with editing(tmp_path, workspace=WATCHING) as editor:
        editor.open("shop/tax.py", CLOSER + TAX)
        await editor.marks("shop/tax.py")
        assert editor.client.registered
        editor.write({"shop/cart.py": "def later():\n    import shop.tax\n"})
        await editor.clean("shop/tax.py")
        editor.write({"incbuild.toml": "[cycles]\nkind = 1\n"})
        await until(lambda: editor.client.messages, "no message")
        assert 'Did you mean "kinds"?' in editor.client.messages[0].message
        editor.write({"incbuild.toml": '[cycles]\nkinds = ["eager", "lazy"]\n'})
        await editor.marks("shop/tax.py")


async def test_without_file_events_opening_a_file_rescans(tmp_path):
    async with editing(tmp_path) as editor:
        editor.open("shop/tax.py", CLOSER + TAX)
        await editor.marks("shop/tax.py")
        (tmp_path / "shop/cart.py").unlink()
        editor.open("shop/__init__.py")
        await editor.clean("shop/tax.py")


async def test_each_file_belongs_to_its_nearest_config(tmp_path):
    files = {"one/incbuild.toml": 'roots = ["lib"]\n', "one/lib/a.py": "import b\n"}
    write(tmp_path, {"library/x.py": "import y\n", "library/y.py": "import x\n"})
    async with editing(tmp_path / "my wörk", files) as editor:
        editor.open("../library/x.py")
        editor.open("one/lib/b.py", "import a\n")
        await editor.marks("one/lib/b.py", said("lib/b.py → lib/a.py"))
        await editor.clean("../library/x.py")


async def test_a_typescript_cycle_is_marked_with_its_crash(tmp_path):
    circle = 'import { Shape } from "./shape.js";\nexport class Circle extends Shape {}\n'
    files = {"package.json": '{"type": "module"}', "circle.ts": circle, "shape.ts": ""}
    async with editing(tmp_path, files) as editor:
        editor.open("shape.ts", '  import "./circle.js";\nexport class Shape {}\n')
        [mark] = await editor.marks("shape.ts", said("needs Shape"))
        assert columns(mark.range) == (0, 2, 0, 23)
        assert mark.severity == lsp.DiagnosticSeverity.Error


ENDLESS = """
import incbuild_lsp, incbuild_python, pathlib, sys
def verdict(self, members, workspace):
    pathlib.Path(sys.argv[1]).touch()
    while True:
        workspace.checkpoint()
incbuild_python.Python.verdict = verdict
incbuild_lsp.serve()
"""


async def test_an_endless_diagnosis_holds_up_no_mark(tmp_path):
    started = tmp_path / "started"
    async with editing(tmp_path, command=(sys.executable, "-c", ENDLESS, str(started))) as editor:
        editor.open("shop/tax.py", CLOSER + TAX)
        await editor.marks("shop/tax.py")
        await until(started.exists, "no diagnosis")
        editor.type("shop/tax.py", CLOSER + "import shop.cart\n" + TAX)
        await editor.marks("shop/tax.py", lambda marks: len(marks) == 2)


async def test_a_missing_extra_gets_a_clear_message():
    program = "import sys, incbuild.cli; sys.modules['pygls'] = None; incbuild.cli.run()"
    result = subprocess.run([sys.executable, "-c", program, "lsp"], capture_output=True, text=True)
    assert result.returncode == 2
    assert "incbuild[lsp]" in result.stderr


@posix_only("way to send Ctrl-C to one process")
async def test_ctrl_c_ends_the_server():
    request = b'{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}'
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([INCBUILD, "lsp"], **pipes, bufsize=0) as server:
        server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(request), request))
        server.stdout.readline()
        server.send_signal(signal.SIGINT)
        assert server.wait(30) == 130


@posix_only("way to send Ctrl-C to one thread")
async def test_a_ctrl_c_that_does_not_break_the_wait_for_input_ends_the_server():
    program = """
import signal, threading
from incbuild_lsp.server import run

def interrupt_this_thread():
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        threading.Timer(0.1, interrupt_this_thread).start()
    else:
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()

signal.signal(signal.SIGINT, signal.SIG_IGN)
interrupt_this_thread()
run()
"""
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE) as server:
        assert server.wait(30) == 130


async def test_the_server_ends_with_its_editor(tmp_path):
    assert incbuild("lsp", cwd=tmp_path).returncode == 1


async def test_an_import_and_a_patch_of_a_moved_module_are_marked_until_mended(tmp_path):
    files = SHOP | {"test_tax.py": "patch('shop.tax.rate_for')\n"}
    async with editing(tmp_path, files, workspace=WATCHING) as editor:
        editor.open("shop/cart.py")
        editor.open("test_tax.py")
        await editor.clean("shop/cart.py")
        (tmp_path / "shop/tax.py").unlink()
        gone = lsp.FileEvent(editor.uri("shop/tax.py"), lsp.FileChangeType.Deleted)
        editor.client.workspace_did_change_watched_files(lsp.DidChangeWatchedFilesParams([gone]))
        editor.write({"shop/levy.py": TAX})
        [mark] = await editor.marks("shop/cart.py", said("Did you mean shop.levy"))
        assert (mark.code, mark.severity) == ("broken-link", lsp.DiagnosticSeverity.Error)
        assert columns(mark.range) == (0, 0, 0, 29)
        await editor.marks("test_tax.py", said("cannot patch shop.tax.rate_for"))
        editor.type("shop/cart.py", "from shop.levy import rate_for\n")
        await editor.clean("shop/cart.py")
