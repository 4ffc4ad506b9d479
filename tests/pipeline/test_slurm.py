"""The Slurm profile, through a real one-node Slurm."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import psutil
import pytest

from pipeline.trial_project import CHECKOUT, Project, contents

pytestmark = pytest.mark.slow
SCRIPT = CHECKOUT / "workflow/scripts/local_slurm.sh"


@pytest.fixture
def slurm(monkeypatch):
    if not all(map(shutil.which, ("slurmctld", "slurmd", "munged"))) or os.geteuid() != 0:
        pytest.skip("needs root, and Debian's slurmctld, slurmd and munge")
    with tempfile.TemporaryDirectory() as folder:  # A socket's path has to be short.
        subprocess.run([SCRIPT, "start", folder, "4"], check=True)
        try:
            monkeypatch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
            monkeypatch.setenv("PATH", f"{folder}/bin", prepend=os.pathsep)
            yield folder
        finally:
            subprocess.run([SCRIPT, "stop", folder], check=True)


def test_a_run_on_slurm_gives_the_local_results_and_a_retry_gets_more(finished, slurm, tmp_path):
    for daemon in ("slurmctld", "slurmd"):
        sockets = psutil.Process(int(Path(slurm, f"{daemon}.pid").read_text())).net_connections()
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}

    project = Project(finished.root, tmp_path / "sur le réseau")
    quickly = ("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2")
    process = project.start(
        "--profile",
        "slurm",
        *quickly,
        module=("underfive", "run"),
        env={"TRIAL_STALL": "fit", "TRIAL_STALL_STUDY": "second"},
    )
    try:
        project.wait_for("stalled", process)
        psutil.Process(int((project.folder / "stalled").read_text())).kill()  # As for want of memory.
        said, _ = process.communicate(timeout=1200)
    finally:
        process.kill()
    assert process.returncode == 0, said
    assert contents(project.results) == contents(finished.results)

    listing = subprocess.check_output(
        ["squeue", "--states=all", "--noheader", "--format=%k|%T|%c|%m|%l"], text=True
    )
    jobs = [line.split("|") for line in listing.splitlines()]
    assert len(jobs) < len(project.fingerprints()), "small jobs should share a Slurm job"
    tries = {state: rest for comment, state, *rest in jobs if re.match("rule_fit.*second", comment)}
    (cores, memory, limit), (_, more_memory, longer) = tries["FAILED"], tries["COMPLETED"]
    assert cores == "4"
    assert int(more_memory.removesuffix("M")) == 2 * int(memory.removesuffix("M"))
    assert int(longer.split(":")[0]) == 2 * int(limit.split(":")[0])
    log = (project.results / "logs/fit/first/rates.log").read_text()
    chains = min(4, len(os.sched_getaffinity(0)))  # The node may claim more cores than the machine has.
    assert f"threads: {chains} for chains, at most 1 in a pool" in log
