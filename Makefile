# Each target sets up what it needs: the virtual environment, the dependencies and the kernels.
# bpy exists for Python 3.11 (Blender 4.2 to 5.0) and 3.13 (5.1 and later).
PYTHON ?= $(shell for python in python3.11 python3.13 python3; do $$python -c '' 2>/dev/null && echo $$python && break; done)
VENV ?= .venv
BPY ?= bpy>=4.2
BIN := $(VENV)/bin
KERNELS := $(wildcard motioncore/_kernels/*.pyx motioncore/_kernels/*.px[di])

.PHONY: demo test lint benchmarks library wheel addon

demo: $(VENV)/.installed
	$(BIN)/motioncore demo --out demo

test: $(VENV)/.installed
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: $(VENV)/.installed
	$(BIN)/pip install --quiet ruff mypy cython-lint import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/cython-lint $(KERNELS)
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/.installed
	$(BIN)/pip install --quiet "mink>=1.3" movement_primitives pytransform3d pybvh
	$(BIN)/python -m benchmarks

library: $(VENV)/.installed
	$(BIN)/python -m motioncore.synthetic.build motion_library

wheel: $(BIN)/python
	$(BIN)/pip wheel --no-deps --wheel-dir dist .

addon: $(BIN)/python
	$(BIN)/python blender_addon/build_zip.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.blender: | $(BIN)/python
	$(BIN)/pip install --quiet "$(BPY)" || echo "No bpy for this Python: all but rigs and .blend files will work."
	touch $@

$(VENV)/.installed: pyproject.toml setup.py $(KERNELS) | $(VENV)/.blender
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@
