# A tag such as v0.3.0 builds the wheels and the extension's zips, tries each on its own system, and drafts a
# release with them.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: grep -Fx "__version__ = \"${GITHUB_REF_NAME#v}\"" motioncore/__init__.py
      - run: make addons
      - uses: actions/upload-artifact@v7
        with:
          name: dist
          path: dist/
          if-no-files-found: error

  test:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, zip: linux-x64, wheel: manylinux_2_28_x86_64 }
          - { os: windows-latest, zip: windows-x64, wheel: win_amd64 }
          - { os: macos-latest, zip: macos-arm64, wheel: macosx_11_0_arm64 }
          - { os: macos-15-intel, zip: macos-x64, wheel: macosx_11_0_x86_64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45 # bpy can hang at exit
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v8
        with:
          name: dist
          path: dist
      - name: Install Blender's libraries
        if: runner.os == 'Linux'
        run: . .ci/common.sh && blender_libraries
      - name: Install the zip in Blender, and use it
        run: |
          python -m pip install "bpy==4.5.*"
          mkdir "$RUNNER_TEMP/blender"
          BLENDER_USER_RESOURCES="$RUNNER_TEMP/blender" \
            python tests/addon/first_use.py dist/*-${{ matrix.zip }}.zip "$RUNNER_TEMP"
      - name: Test the wheel
        env:
          CI: "false" # so that tests on recordings, which are not in the repository, skip
        run: |
          python -m pip install "bpy==4.5.*" "$(echo dist/*-${{ matrix.wheel }}.whl)[test]"
          rm -r motioncore # or the tests would import this, and not the wheel
          python -m pytest tests/{kernels,trajectories,structure,mom,systems} tests/batch/test_job.py

  release:
    if: github.ref_type == 'tag'
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: dist
          path: dist
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --draft --generate-notes
