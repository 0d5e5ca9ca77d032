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
      - uses: actions/upload-artifact@v7
        with:
          name: dist-${{ matrix.runner }}
          path: ${{ matrix.runner == 'ubuntu-24.04' && 'dist/*' || 'dist/*.whl' }}
          if-no-files-found: error

  wheel:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, macos-15-intel, windows-2025]
        python: ["3.11", "3.14t"]
        include:
          - { runner: ubuntu-24.04, python: "3.14t" }
          - { runner: ubuntu-24.04-arm, python: "3.14t" }
          # All the tests run where all their packages have wheels.
          - { runner: macos-15, python: "3.11", group: test }
          - { runner: windows-2025, python: "3.11", group: test }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    env:
      GROUP: ${{ matrix.group || 'platform' }}
      TESTS: ${{ matrix.group && 'tests' || '@.ci/platform-tests.txt' }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - if: matrix.python == '3.11'
        run: cargo test --locked
      - run: python -m pip install --constraint constraints.txt maturin
      - if: runner.os != 'Linux'
        run: maturin build --release --interpreter python --out dist
      - if: runner.os == 'Linux'
        run: |
          python -m pip install --constraint constraints.txt ziglang
          maturin build --release --interpreter python --zig --compatibility manylinux2014 --out dist
      - run: bash .ci/test-wheel dist/*.whl "$GROUP" "$TESTS"
        env:
          CC: gcc
      - uses: actions/upload-artifact@v7
        with:
          name: dist-${{ matrix.runner }}-${{ matrix.python }}
          path: dist/*.whl
          if-no-files-found: error

  musllinux:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    env:
      TARGET: x86_64-unknown-linux-musl
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: |
          rustup target add "$TARGET"
          python -m pip install --constraint constraints.txt maturin ziglang
          maturin build --release --target "$TARGET" --zig --compatibility musllinux_1_2 --out dist
      - run: >
          docker run --rm --volume "$PWD:/rscg" --workdir /rscg python:3.14-alpine sh -c
          'apk add bash gcc musl-dev && bash .ci/test-wheel dist/*.whl platform @.ci/platform-tests.txt'
      - uses: actions/upload-artifact@v7
        with:
          name: dist-musllinux
          path: dist/*.whl
          if-no-files-found: error

  publish:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [check, wheel, musllinux]
    runs-on: ubuntu-24.04
    environment: pypi
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v8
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
