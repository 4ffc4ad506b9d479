import sys
import threading

import psutil
import pytest

from underfive.app.background import Background
from underfive.app.process import Process
from underfive.cli import browser
from underfive.errors import InputError

STARTS_A_CHILD = """
import pathlib, subprocess, sys
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
pathlib.Path(sys.argv[1], f"{child.pid}.pid").touch()
child.wait()
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_ending_a_process_ends_what_it_started(tmp_path, eventually):
    process = Process([sys.executable, "-c", STARTS_A_CHILD, str(tmp_path)])
    child = psutil.Process(int(eventually(lambda: list(tmp_path.glob("*.pid")))[0].stem))
    assert process.wait(0) is None
    process.end()
    assert process.wait(300) not in (0, None)
    assert eventually(lambda: has_ended(child))
    process.close()


def test_a_process_gives_its_status_and_all_that_it_printed():
    process = Process([sys.executable, "-c", "import sys; print('\\xe9' * 10**5, flush=True); sys.exit('!')"])
    assert process.wait(300) == 1
    assert process.close().split() == ["é" * 10**5, "!"]


def test_a_call_that_has_not_begun_gives_way_to_a_newer_one(eventually):
    background, release, made = Background(latest_only=True), threading.Event(), []
    background.start(release.wait)
    assert background.ask(made.append, "old").waiting
    assert background.ask(made.append, "new").waiting
    release.set()
    eventually(background.is_idle)
    assert not background.ask(made.append, "new").waiting
    assert made == ["new"]


def test_without_the_extra_the_command_gives_the_remedy(monkeypatch):
    monkeypatch.setattr(browser, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"again with `\[app\]`"):
        browser.app_command()
