name: Test and build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # The last is the default. The first is the oldest that scripts may use.
          python-version: |
            3.9
            3.12
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: .ci/run

  build:
    strategy:
      fail-fast: false
      matrix:
        # A Linux build runs on any system whose C library is no older than the builder's.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - name: Build the archive
        run: tools/scripts/release dist
      - name: Build the wheel
        working-directory: app/python
        run: |
          python -m pip install --constraint ../../.ci/versions.txt maturin
          maturin build --release --out ../../dist
      - name: Try both
        run: |
          tar -xf dist/*.tar.gz -C "$RUNNER_TEMP" --strip-components=1
          "$RUNNER_TEMP/bin/optlab" replay sessions/examples/rosenbrock-psi.ron --verify
          .ci/wheel dist/*.whl
      - uses: actions/upload-artifact@v4
        with:
          name: optlab-${{ matrix.os }}
          path: dist
