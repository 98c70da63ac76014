name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install LaTeX, for the test of the target paper
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends texlive-latex-base texlive-latex-recommended
      - name: Run the linters and the tests, and build the site
        run: .ci/run
      - uses: actions/upload-artifact@v7
        with:
          name: site
          path: site
          if-no-files-found: error
