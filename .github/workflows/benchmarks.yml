# The work is in the make targets; see docs/benchmarks.md.
name: Benchmarks

on:
  pull_request:
  push:
    branches: [main]
  workflow_dispatch:
    inputs:
      range:
        description: The commits to measure, as git rev-list takes them
        default: --max-count=5 HEAD

permissions:
  contents: read

jobs:
  compare:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: make bench-compare BASE=${{ github.event.pull_request.base.sha }}

  record:
    if: github.event_name != 'pull_request'
    runs-on: ubuntu-latest
    concurrency: benchmark-results
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Fetch the earlier results
        run: |
          git worktree add .asv/results benchmark-results ||
            git worktree add --orphan -b benchmark-results .asv/results
          # asv files results under the host's name, which must be the same in every run.
          sudo hostname github-actions
      - if: github.event_name == 'push'
        run: make bench bench-site
      - if: github.event_name == 'workflow_dispatch'
        run: make bench-history
        env:
          RANGE: ${{ inputs.range }}
      - name: Keep the results
        if: ${{ !cancelled() }}
        working-directory: .asv/results
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add --all
          git diff --cached --quiet || git commit --message "Record benchmarks at $GITHUB_SHA"
          git push origin benchmark-results
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: benchmark-site
          path: .asv/html
          include-hidden-files: true
