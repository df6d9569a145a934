# Runs the README's test command on each system that fishsim is written for, in that system's shell.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Chromium, without which the page's tests skip
        run: python -m pip install playwright && python -m playwright install chromium
      - name: Install and test
        run: python -m pip install -e ".[test]" && python -m pytest -n 2
