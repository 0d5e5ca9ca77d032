name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # Each release of clippy brings new warnings, so the checks name their toolchain.
      - run: rustup toolchain install 1.95.0 --profile default && rustup default 1.95.0
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.runner }}
          path: ${{ matrix.runner == 'ubuntu-24.04' && 'dist/*' || 'dist/*.whl' }}
          if-no-files-found: error

  wheel:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: cargo test --locked
      - run: pipx run maturin build --release --out dist
      - run: python -m venv "$RUNNER_TEMP/env"
      - name: Use the wheel in a fresh environment
        run: |
          source "$RUNNER_TEMP"/env/*/activate
          python -m pip install dist/*.whl
          python .ci/use_wheel.py
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.runner }}
          path: dist/*.whl
          if-no-files-found: error

  publish:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [check, wheel]
    runs-on: ubuntu-24.04
    environment: pypi
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          pattern: dist-*
          path: dist
          merge-multiple: true
      - name: Check that the tag names the version that was built
        run: test -f "dist/rscg-${GITHUB_REF_NAME#v}.tar.gz"
      - uses: pypa/gh-action-pypi-publish@release/v1

  # The newest libraries change without a commit here, so a release does not wait for this job.
  versions:
    strategy:
      fail-fast: false
      matrix:
        target: [test-oldest, test-newest]
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: >
          "$CONDA/bin/conda" create --yes --quiet --prefix "$RUNNER_TEMP/micromamba"
          --override-channels --channel conda-forge micromamba
      - run: PATH="$RUNNER_TEMP/micromamba/bin:$PATH" make "$TARGET"
