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
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: make bench-compare BASE=${{ github.event.pull_request.base.sha }}

  # No concurrency group: it would cancel a waiting run, whose commits would never be measured.
  record:
    if: github.event_name != 'pull_request'
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Fetch the earlier results
        run: |
          git worktree add .asv/results benchmark-results ||
            git worktree add --orphan -b benchmark-results .asv/results
      - name: Describe the machine alike in every run, since asv draws a series for each description
        run: |
          make .venv/.extra-dev
          .venv/bin/asv machine --machine github-actions --os Linux --arch x86_64 \
            --cpu hosted --num_cpu hosted --ram hosted
      - name: Measure every commit of the push, or those that were asked for
        # A job is stopped after six hours, and what was measured by then must still be kept.
        timeout-minutes: 330
        env:
          BEFORE: ${{ github.event.before }}
          RANGE: ${{ inputs.range }}
        run: |
          # After a forced push, or the first one, there is no earlier commit to start from.
          if [ -z "$RANGE" ] && git merge-base --is-ancestor "$BEFORE" HEAD; then
            RANGE=$BEFORE..HEAD
          fi
          make bench-history RANGE="${RANGE:-HEAD}"
      - name: Merge the results with those of other runs
        if: ${{ !cancelled() }}
        working-directory: .asv/results
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add --all
          git diff --cached --quiet || git commit --message "Record benchmarks at $GITHUB_SHA"
          for _ in 1 2 3 4 5; do
            git push origin benchmark-results && exit
            git pull --rebase --strategy-option=theirs origin benchmark-results
          done
          exit 1
      - if: ${{ !cancelled() }}
        run: make bench-site
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: benchmark-site
          path: .asv/html
          include-hidden-files: true
