PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: install sample study test lint bench

install: .venv/installed

.venv/installed: requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Voltpath needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x "$(BIN)/python" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --requirement requirements.txt
	"$(BIN)/python" -m pip install --quiet --no-deps --editable .
	touch $@

sample: install
	"$(BIN)/python" -m voltpath_pipeline.study.rehearse build/sample

study: install
	"$(BIN)/dvc" repro

test: install
	"$(BIN)/python" -m pytest --numprocesses 2 --dist loadfile

lint: install
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

bench: install
	"$(BIN)/python" -m pip install --quiet --requirement benchmarks/requirements.txt \
		|| echo "Some peers did not install, so their columns will be missing." >&2
	"$(BIN)/python" -m benchmarks.solver
