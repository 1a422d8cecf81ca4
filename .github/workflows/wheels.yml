# Not yet run: no wheel has been built for macOS, Windows or ARM so far.
name: wheels

on: workflow_dispatch

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
          manylinux: auto
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist

  saves:
    needs: wheel
    # One platform's failure must not hide what the others give.
    if: ${{ !cancelled() }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/download-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist
      - name: Run a scenario from the wheel
        run: python -m pip install dist/*.whl && epicore run border --seed 1
      - name: Open the saved fixtures, and make their runs again
        run: |
          python -m pip install hypothesis pytest
          python -m pytest tests/storage/test_released_runs.py tests/platforms
          python -m pytest tests/storage/test_saves.py -k earlier_release
