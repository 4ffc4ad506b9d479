import shutil
import time

import pytest

pytest.importorskip("shiny", reason="the app needs the extra `app`")

from underfive.app.layout import whole_page
from underfive.app.page import Page
from underfive.app.workspace import Workspace
from underfive.language import speaking
from underfive.simulate.write import write_survey

PATIENCE = 300
"""Seconds. Only a failing test waits so long."""


@pytest.fixture(scope="session")
def her_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("downloads")
    write_survey("nigeria_2018", folder / "NGBR7BDT.ZIP", folder / "truth.json", 0.05)
    return folder / "NGBR7BDT.ZIP"


@pytest.fixture(scope="session")
def eventually():
    def wait(condition):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return found

    return wait


@pytest.fixture
def folder(tmp_path, monkeypatch, her_zip):
    monkeypatch.chdir(tmp_path)
    shutil.copy(her_zip, tmp_path)
    return tmp_path


class Visitor:
    """Uses a page without a browser."""

    def __init__(self, eventually):
        self.workspace, self._eventually = Workspace(), eventually
        self.page = Page(self.workspace)

    def sees(self):
        """The page's HTML, once nothing more is being computed."""
        while True:
            before = self.workspace.state()
            with speaking(self.workspace.language()):
                html = str(whole_page(self.page))
            for lane in (self.workspace.lookups, self.workspace.estimates, self.workspace.plans):
                self._eventually(lane.is_idle)
            if self.workspace.state() == before:
                return html

    def uses(self, control, value=None):
        self.sees()
        assert control in self.page.actions
        with speaking(self.workspace.language()):
            self.page.act(control, value)
        return self.sees()

    @property
    def saved(self):
        return self.workspace.document.values()


@pytest.fixture
def visitor(folder, eventually):
    visitor = Visitor(eventually)
    yield visitor
    visitor.workspace.close()
