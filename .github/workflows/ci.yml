name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # A runner has no third-party data, so the tests that need it skip, and say so.
      - run: bash .ci/run
        env:
          PYTHON: python
      - uses: actions/upload-artifact@v7
        with:
          name: site
          path: build/site
