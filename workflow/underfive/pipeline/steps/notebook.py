"""Executing an example notebook, so that it cannot rot."""

import os
import tempfile
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpecManager
from nbclient import NotebookClient
from nbconvert import HTMLExporter

from underfive.files import write_text
from underfive.resources import ROOT

RESULTS_VARIABLE = "UNDERFIVE_RESULTS"
_NO_SCRIPTS = dict.fromkeys(
    ("mathjax_url", "require_js_url", "mermaid_js_url", "mermaid_layout_elk_js_url"), ""
)
"""The page would otherwise fetch these when it is opened."""


def notebook(notebook: str, results: str, output: str) -> None:
    """It runs in an empty folder, and finds the run's results at the path in `$UNDERFIVE_RESULTS`."""
    document = nbformat.read(ROOT / "notebooks" / notebook, as_version=4)
    # With no folders to search, the kernel is this Python and not one that the user has registered.
    kernel = AsyncKernelManager(
        kernel_name=NATIVE_KERNEL_NAME, kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
    )
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment[RESULTS_VARIABLE] = str(Path(results).resolve())
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        client = NotebookClient(
            document, km=kernel, record_timing=False, coalesce_streams=True, startup_timeout=300
        )
        client.execute(cwd=folder, env=environment, cleanup_kc=True)
    page, _ = HTMLExporter(**_NO_SCRIPTS).from_notebook_node(
        document, {"metadata": {"name": Path(notebook).stem}}
    )
    write_text(Path(output), page)
