name: Applications

on:
  workflow_dispatch:
  push:
    tags: ["v*"]
  pull_request:
    paths: ["packaging/**", "pyproject.toml", "start.py", ".github/workflows/applications.yml"]

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          # A Linux build runs on systems as new as the one that made it, so this one is old.
          - { name: linux, runner: ubuntu-22.04, python: "3.11" }
          # The Python that check-wine.sh builds with.
          - { name: windows, runner: windows-2022, python: "3.13" }
          - { name: macos-apple-silicon, runner: macos-15, python: "3.11" }
          - { name: macos-intel, runner: macos-15-intel, python: "3.11" }
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}

      - name: Build and check (Linux)
        if: runner.os == 'Linux'
        run: packaging/check-linux.sh dist

      - name: Build and check (Windows)
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          choco install nsis --yes --no-progress
          ./packaging/check-windows.ps1

      - name: Build and check (macOS)
        if: runner.os == 'macOS'
        run: packaging/check-macos.sh

      - uses: actions/upload-artifact@v4
        with:
          name: lsagui-${{ matrix.name }}
          path: dist/lsagui-*
          if-no-files-found: error
          compression-level: 0
