name: CI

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

jobs:
  linux:
    name: Linux, Python ${{ matrix.python }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Tests, linters and an install from a wheel
        run: .ci/run --no-wine

  desktop:
    name: ${{ matrix.system }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        system: [Windows, macOS]
        python: ["3.11", "3.14"]
        include:
          - { system: Windows, runner: windows-2025, run: .\run.cmd }
          - { system: macOS, runner: macos-15, run: ./run }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      # The runners have no sound card, so the tests play on the null device.
      - name: Install and list the devices
        run: ${{ matrix.run }} devices
      - name: Render StringSauce
        run: ${{ matrix.run }} render stringsauce/rhythm -o riff.wav
      - name: Open the editor
        run: ${{ matrix.run }} test tests/patcher/editor/test_native_window.py
      - name: All tests
        if: ${{ !cancelled() }}
        run: ${{ matrix.run }} test
