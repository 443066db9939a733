"""What differs between the systems gives the same results on each."""

import os
import random
import subprocess
import sys

import pytest

from incbuild.build.exported import Errand
from incbuild.build.lock import BuildLock
from incbuild.support.system.files import ignores_case
from incbuild.support.system.programs import ProcessTree, split_command
from tests.support import incbuild, incbuild_json, posix_only, write


def test_a_windows_command_line_splits_into_what_was_joined():
    chance = random.Random(0)
    for _ in range(2000):
        words = ["".join(chance.choices('a \\"\t:', k=chance.randrange(6))) for _ in range(3)]
        assert split_command(subprocess.list2cmdline(words), windows=True) == words
    assert split_command(r'cc -I"C:/my inc" a\b.c', windows=True) == ["cc", "-IC:/my inc", r"a\b.c"]


def test_ending_a_program_ends_its_children():
    child = "import time; print('up', flush=True); time.sleep(300)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}], stdout=1)"
    with ProcessTree([sys.executable, "-c", parent]) as process:
        assert process.stdout.readline().strip() == b"up"
        assert not process.has_output(0.05)
        process.end(force=True)
        assert process.has_output(60)
        assert process.stdout.read() == b""  # the pipe closes only when the child has gone too


def test_a_script_is_found_from_the_step_s_folder_and_gets_its_arguments_as_text(tmp_path):
    show = "import sys; print(ascii(sys.argv[1:]))"
    if os.name == "nt":
        write(tmp_path, {"sub/tools/x.cmd": f'@"{sys.executable}" -c "{show}" %*\r\n'})
        with pytest.raises(ValueError, match="batch file"):
            ProcessTree(["tools/x", "%PATH%"], str(tmp_path / "sub"))
    else:
        write(tmp_path, {"sub/tools/x": f"#!{sys.executable}\n{show}"})
        (tmp_path / "sub/tools/x").chmod(0o755)
    arguments = ["a b.c", "x&echo", "(1)"]
    with ProcessTree(["tools/x", *arguments], str(tmp_path / "sub")) as process:
        assert process.communicate()[0].decode().strip() == ascii(arguments)


def test_one_build_at_a_time_has_the_lock(tmp_path):
    first, second = (BuildLock(str(tmp_path), wanted=True) for _ in range(2))
    assert (first.acquire(), second.acquire()) == (True, False)
    first.release()
    assert (second.acquire(), second.disturbed) == (True, True)
    second.release()


def test_an_edit_that_keeps_size_and_time_is_seen(tmp_path, clock):
    write(tmp_path, {"a.py": "import b", "b.py": "import c", "c.py": ""})
    clock.age_files()
    assert incbuild("check", cwd=tmp_path, command=clock.command).returncode == 0
    before = (tmp_path / "b.py").stat()
    write(tmp_path, {"b.py": "import a"})
    os.utime(tmp_path / "b.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    clock.age_files()
    assert incbuild("check", cwd=tmp_path, command=clock.command).returncode == 1


def test_a_pipe_gets_names_in_utf_8(tmp_path):
    assert incbuild("order", cwd=write(tmp_path, {"模.py": ""})).stdout == "模.py\n"


def test_letter_case_counts_only_where_the_file_system_says_so(tmp_path):
    write(tmp_path, {"shop/tax.py": "", "main.c": '#include "Util.h"\n', "util.h": ""})
    is_ignored = (tmp_path / "UTIL.H").exists()
    assert ignores_case(str(tmp_path)) == is_ignored
    targets = [edge["to"] for edge in incbuild_json("graph", cwd=tmp_path)["imports"]]
    affected = incbuild("affected", os.path.join("SHOP", "Tax.py"), cwd=tmp_path).stdout.split()
    assert (targets, affected) == ((["util.h"], ["shop/tax.py"]) if is_ignored else ([], []))


def test_an_exported_step_runs_without_a_shell(tmp_path):
    write(tmp_path, {"old.a": "stale"})
    copy = [sys.executable, "-c", "open('out & x', 'w').write(open('note').read())"]
    errand = Errand(["sub"], [("sub/note", 'a "b"')], ["old.a"], "", "sub", copy, ["done"])
    subprocess.run(split_command(errand.windows_line(), windows=True), cwd=tmp_path, check=True)
    assert sorted(os.listdir(tmp_path)) == ["done", "sub"]
    assert (tmp_path / "sub/out & x").read_text() == 'a "b"'


def test_an_interrupt_that_lands_in_a_finaliser_still_ends_the_program():
    program = """
import signal, sys, threading
from incbuild.cli.common import end_on_signals
from incbuild.support.system import interrupts

class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

end_on_signals()
try:
    Doomed()
    interrupts.wait(threading.Event())
except KeyboardInterrupt:
    print("ended")
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert (result.stdout.strip(), result.stderr) == (b"ended", b"")


@posix_only("way to send Ctrl-C to one thread")
def test_an_interrupt_that_does_not_break_the_wait_still_ends_it():
    program = """
import signal, threading
from incbuild.cli.common import end_on_signals
from incbuild.support.system import interrupts

end_on_signals()
try:
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    interrupts.wait(threading.Event())
except KeyboardInterrupt:
    print("ended")
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert (result.stdout.strip(), result.stderr) == (b"ended", b"")
