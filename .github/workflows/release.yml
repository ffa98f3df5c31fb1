# A tag such as v0.1.0 builds the wheels and the extension's zips, and drafts a release with them.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build the wheel
        run: pipx run "cibuildwheel>=3,<4" --output-dir dist
      - name: Build the zip
        run: python blender_addon/build_zip.py --wheel dist/*.whl
      - name: Install the zip in Blender, and make reaches
        run: |
          python -m pip install "bpy==4.5.*"
          mkdir "$RUNNER_TEMP/blender"
          BLENDER_USER_RESOURCES="$RUNNER_TEMP/blender" python tests/addon/first_use.py dist/*.zip "$RUNNER_TEMP"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist/
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --draft --generate-notes
