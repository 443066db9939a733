"""Speaks the protocol. Its handlers only pass messages on, so it always keeps up with typing."""

import asyncio
import os
import signal
import sys
import threading
import warnings

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from incbuild import __version__
from incbuild_lsp.worker import Buffer, Worker

_QUICK_FIX = lsp.CodeActionKind.QuickFix


def run(contracts: str | None = None) -> int:
    # Whole texts: pygls applies a ranged change to the wrong line after a form feed or U+2028.
    server = LanguageServer("incbuild", __version__, lsp.TextDocumentSyncKind.Full)
    worker = Worker(server, contracts)
    shut_down = threading.Event()

    def edited(uri: str) -> None:
        document = server.workspace.get_text_document(uri)
        if path := _path(uri):
            worker.edited(path, Buffer(uri, document.source, document.version))

    def look_at_disk() -> None:
        if not _can_watch(server.client_capabilities):
            worker.rescan()

    @server.feature(lsp.INITIALIZED)
    def initialized(params: lsp.InitializedParams) -> None:
        if _can_watch(server.client_capabilities):
            everything = lsp.DidChangeWatchedFilesRegistrationOptions(
                [lsp.FileSystemWatcher("**/*")]
            )
            watch = lsp.Registration("files", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, everything)
            server.client_register_capability(lsp.RegistrationParams([watch]))
        folders_changed(None)

    @server.feature(lsp.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
    def folders_changed(params: lsp.DidChangeWorkspaceFoldersParams | None) -> None:
        uris = [folder.uri for folder in server.workspace.folders.values()]
        worker.set_folders(list(filter(None, map(_path, uris or [server.workspace.root_uri]))))

    @server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
    def opened(params: lsp.DidOpenTextDocumentParams) -> None:
        look_at_disk()
        edited(params.text_document.uri)

    @server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
    def changed(params: lsp.DidChangeTextDocumentParams) -> None:
        edited(params.text_document.uri)

    @server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)
    def saved(params: lsp.DidSaveTextDocumentParams) -> None:
        worker.changed_on_disk(filter(None, [_path(params.text_document.uri)]))
        look_at_disk()

    @server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
    def closed(params: lsp.DidCloseTextDocumentParams) -> None:
        if path := _path(params.text_document.uri):
            worker.edited(path, None)

    @server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)
    def files_changed(params: lsp.DidChangeWatchedFilesParams) -> None:
        worker.changed_on_disk(filter(None, (_path(change.uri) for change in params.changes)))

    @server.feature(lsp.TEXT_DOCUMENT_CODE_ACTION, lsp.CodeActionOptions([_QUICK_FIX]))
    async def code_actions(params: lsp.CodeActionParams) -> list[lsp.CodeAction]:
        path, kinds = _path(params.text_document.uri), params.context.only
        if path is None or (kinds and _QUICK_FIX not in kinds):
            return []
        lines = range(params.range.start.line, params.range.end.line + 1)
        return await asyncio.wrap_future(worker.code_actions(path, lines))

    @server.feature(lsp.SHUTDOWN)
    def shutdown(params: None) -> None:
        shut_down.set()
        worker.stop()

    def show_notice(message: Warning | str, *_: object, **__: object) -> None:
        params = lsp.ShowMessageParams(lsp.MessageType.Warning, f"incbuild: {message}")
        server.window_show_message(params)

    # A Project tells of a plugin's failure, and of a search that gave up, by a warning.
    warnings.simplefilter("ignore")
    warnings.filterwarnings("once", category=UserWarning, module="incbuild")
    warnings.showwarning = show_notice
    signal.signal(signal.SIGINT, lambda *_: os._exit(130))  # pygls would wait for a line of input
    sys.setswitchinterval(0.001)  # a message passes two threads before it can stop a diagnosis
    threading.Thread(target=worker.run, daemon=True).start()
    protocol, sys.stdout = sys.stdout.buffer, sys.stderr  # a plugin's print must not corrupt it
    serving = threading.Thread(target=server.start_io, kwargs={"stdout": protocol}, daemon=True)
    serving.start()
    while serving.is_alive():
        serving.join(1)  # a signal that comes just before a wait is handled only after it
    # pygls hides the exit code and closes stdout, and there is nothing to save.
    os._exit(0 if shut_down.is_set() else 1)


def _can_watch(capabilities: lsp.ClientCapabilities) -> bool:
    watching = capabilities.workspace and capabilities.workspace.did_change_watched_files
    return bool(watching and watching.dynamic_registration)


def _path(uri: str | None) -> str | None:
    path = to_fs_path(uri) if uri else None
    return os.path.normpath(path) if path else None
