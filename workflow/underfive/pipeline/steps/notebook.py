"""Executing an example notebook, so that it cannot rot."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpecManager
from nbclient import NotebookClient
from nbconvert import HTMLExporter

from underfive.files import write_text

RESULTS_VARIABLE = "UNDERFIVE_RESULTS"
_NO_SCRIPTS = dict.fromkeys(
    ("mathjax_url", "require_js_url", "mermaid_js_url", "mermaid_layout_elk_js_url"), ""
)
"""The page would otherwise fetch these when it is opened."""


def notebook(notebook: str, folder: str, page: str, results: Sequence[str] = ()) -> None:
    """It runs in an empty folder, and finds `results` under the `folder` named in `$UNDERFIVE_RESULTS`."""
    document = nbformat.read(notebook, as_version=4)
    # With no folders to search, the kernel is this Python and not one that the user has registered.
    kernel = AsyncKernelManager(
        kernel_name=NATIVE_KERNEL_NAME, kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
    )
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment[RESULTS_VARIABLE] = str(Path(folder).resolve())
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        client = NotebookClient(
            document, km=kernel, record_timing=False, coalesce_streams=True, startup_timeout=300
        )
        client.execute(cwd=empty, env=environment, cleanup_kc=True)
    html, _ = HTMLExporter(**_NO_SCRIPTS).from_notebook_node(
        document, {"metadata": {"name": Path(notebook).stem}}
    )
    write_text(Path(page), html)
