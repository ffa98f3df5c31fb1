# Each target sets up what it needs: the virtual environment, the dependencies and the kernels.
# bpy exists for Python 3.11 (Blender 4.2 to 5.0) and 3.13 (5.1 and later).
PYTHON ?= $(shell for python in python3.11 python3.13 python3; do $$python -c '' 2>/dev/null && echo $$python && break; done)
VENV ?= .venv
BPY ?= bpy>=4.2
PIP_OPTIONS ?=
TOOLS := .venv-tools
# pymomentum, a peer in the benchmarks, exists for Python 3.12 and 3.13. The abi3 kernels load there as they are.
MOMENTUM := .venv-momentum
MOMENTUM_PYTHON ?= $(shell for python in python3.12 python3.13 $$(pyenv root 2>/dev/null)/versions/3.1[23].*/bin/python; do $$python -c '' 2>/dev/null && echo $$python && break; done)
BIN := $(VENV)/bin
KERNELS := $(wildcard motioncore/_kernels/*.pyx motioncore/_kernels/*.px[di])

.PHONY: demo test lint benchmarks models library reference wheel addon addons

demo: $(VENV)/.installed
	$(BIN)/motioncore demo --out demo

test: $(VENV)/.installed
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/.installed
	$(BIN)/pip install --quiet $(PIP_OPTIONS) ruff mypy cython-lint import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/cython-lint $(KERNELS)
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/.installed $(MOMENTUM)/.installed
	$(BIN)/pip install --quiet "mink>=1.3" movement_primitives pytransform3d pybvh
	$(BIN)/python -m benchmarks

models: $(VENV)/.installed
	$(BIN)/python -m motioncore.fitting ../shared/data
	$(MAKE) library

library: $(VENV)/.installed
	$(BIN)/python -m motioncore.synthetic.build motion_library

reference:
	$(PYTHON) docs/write_reference.py

# In the environment, and not an isolated one, so that kernels which have not changed are not compiled again.
wheel: $(VENV)/.builders
	rm -rf build/wheel
	find build/lib.* -type f ! -name '*.so' -delete 2>/dev/null || true
	$(BIN)/pip wheel --no-deps --no-build-isolation --wheel-dir build/wheel .
	$(BIN)/python -m release.stamp build/wheel/*.whl dist

addon: $(BIN)/python
	$(BIN)/python blender_addon/build_zip.py

# Wheels and zips for Linux, Windows and macOS, or for some: make addons PLATFORMS=windows-x64
addons: $(TOOLS)/.zig
	rm -rf build/wheels
	$(TOOLS)/bin/python -m release.cross --out build/wheels $(PLATFORMS)
	$(TOOLS)/bin/python blender_addon/build_zip.py --wheel build/wheels/*.whl
	for wheel in build/wheels/*.whl; do $(TOOLS)/bin/python -m release.stamp $$wheel dist; done

$(TOOLS)/.zig: release/requirements.txt
	test -x $(TOOLS)/bin/python || $(PYTHON) -m venv $(TOOLS)
	$(TOOLS)/bin/pip install $(PIP_OPTIONS) --requirement $<
	@touch $@

# Without its dependency torch, which takes gigabytes and which its solvers do not use.
$(MOMENTUM)/.installed:
	$(or $(MOMENTUM_PYTHON),$(error pymomentum needs Python 3.12 or 3.13; name one with MOMENTUM_PYTHON=)) -m venv $(MOMENTUM)
	$(MOMENTUM)/bin/pip install --quiet $(PIP_OPTIONS) numpy scipy trimesh charset-normalizer
	$(MOMENTUM)/bin/pip install --quiet $(PIP_OPTIONS) --no-deps "pymomentum-core>=0.1.114"
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.builders: | $(BIN)/python
	$(BIN)/pip install --quiet $(PIP_OPTIONS) "setuptools>=77" "Cython>=3.1"
	@touch $@

$(VENV)/.blender: | $(BIN)/python
	@echo "Step 1 of 2: installing Blender's module (about 400 MB, a minute or so)"
	@$(BIN)/pip install $(PIP_OPTIONS) "$(BPY)" || echo "No bpy for this Python: all but rigs and .blend files will work."
	@touch $@

$(VENV)/.installed: pyproject.toml setup.py $(KERNELS) | $(VENV)/.blender
	@echo "Step 2 of 2: installing the dependencies and compiling the kernels (about two minutes)"
	$(BIN)/pip install $(PIP_OPTIONS) --editable ".[test]"
	@touch $@
