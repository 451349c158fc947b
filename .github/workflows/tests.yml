name: Tests

on:
  workflow_dispatch:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.runner }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, python: "3.11" }
          - { runner: windows-2022, python: "3.13" }
          - { runner: macos-15, python: "3.13" }
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}

      - name: Qt's system libraries
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends fonts-dejavu-core \
              libegl1 libgl1 libfontconfig1 libdbus-1-3 libglib2.0-0 libxkbcommon0

      - name: Install
        run: python -m pip install --constraint packaging/constraints.txt --editable ".[dev]"

      - name: Lint, types and imports
        shell: bash
        run: |
          ruff check .
          ruff format --check .
          mypy
          lint-imports

      - name: Tests
        if: ${{ !cancelled() }}
        run: python -m pytest -q -n auto --dist worksteal
