import shutil

import pytest

from pipeline.trial_project import Project, copy_project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A project whose run went through undisturbed. Tests only read it."""
    base = tmp_path_factory.mktemp("finished")
    copy_project(base / "project")
    project = Project(base / "project", base / "work")
    project.said = project.run()
    return project


@pytest.fixture
def project(tmp_path):
    """A project that has not run yet."""
    copy_project(tmp_path / "project")
    return Project(tmp_path / "project", tmp_path / "work")


@pytest.fixture
def cached(finished, tmp_path):
    """A copy of the finished project, results included."""
    shutil.copytree(finished.root, tmp_path / "project")
    shutil.copytree(finished.folder, tmp_path / "work")
    return Project(tmp_path / "project", tmp_path / "work")
