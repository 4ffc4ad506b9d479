# This workflow has not been run yet: see docs/architecture.md.
name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  OMP_NUM_THREADS: "1"
  OPENBLAS_NUM_THREADS: "1"

defaults:
  run:
    shell: bash

jobs:
  pip:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, python: "3.11"}
          - {os: ubuntu-latest, python: "3.13"}
          - {os: windows-latest, python: "3.11"}
          - {os: macos-latest, python: "3.13"}
    steps:
      - name: Keep line ends as they are
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: requirements.lock
      - name: Install the programs that tests of the report and of LaTeX use
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends texlive-latex-recommended lmodern poppler-utils
      - name: Lint and test
        if: runner.os == 'Linux'
        run: make test PYTHON=python
      - name: Install and test without make
        if: runner.os != 'Linux'
        run: |
          python -m pip install --constraint requirements.lock --editable ".[app,dev]"
          python -m pytest --numprocesses auto --dist loadfile
          underfive run rates family_frailty/table3

  conda:
    name: conda, with CmdStan
    runs-on: ubuntu-latest
    timeout-minutes: 90
    defaults:
      run:
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v4
      - uses: conda-incubator/setup-miniconda@v3
        with:
          miniforge-version: latest
          environment-file: environment.yml
          activate-environment: underfive
      - name: Run the demo on CmdStan
        run: underfive run --set engine=cmdstan
      - name: Check that CmdStan made every fit, and that each is healthy
        run: |
          python - <<'END'
          import pandas as pd
          fits = pd.read_csv("results/demo/diagnostics.csv")
          assert len(fits) and fits["healthy"].all(), fits
          assert fits["engine"].str.lower().str.startswith("cmdstan").all(), fits["engine"]
          END
      - uses: actions/upload-artifact@v4
        with:
          name: report
          path: results/demo/report.html
