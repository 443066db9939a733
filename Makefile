# `make run` and `make test` do their own set-up, in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
DECLARATIONS := $(shell find incbuild plugins -name '*.pxd')
COMPILED := $(DECLARATIONS) $(wildcard $(DECLARATIONS:.pxd=.py))

.PHONY: run test lint tools clean

run: $(VENV)/installed
	@echo
	@echo "Try this: in examples/shop/shop/tax.py, uncomment line 6 and save. Then undo it."
	@echo
	@$(BIN)/incbuild watch examples/shop

test: $(VENV)/installed $(VENV)/test-tools
	$(BIN)/pytest -n auto

lint: $(VENV)/installed $(VENV)/test-tools $(VENV)/lint-tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy --strict
	PYTHONPATH=.:plugins $(BIN)/lint-imports --no-cache
	$(BIN)/incbuild check --no-cache

tools: $(VENV)/installed $(VENV)/test-tools $(VENV)/lint-tools $(VENV)/benchmarks-tools

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q 'pip>=25.1'

# A compiled module hides its source, so an edit of either file installs again.
$(VENV)/installed: $(VENV)/pyvenv.cfg pyproject.toml setup.py $(COMPILED)
	@echo "Installing incbuild. Compiling takes a minute or two."
	PYTHONWARNINGS="ignore:Editable installation" $(BIN)/pip install -q -e .
	@touch $@

$(VENV)/test-tools: pyproject.toml | $(VENV)/installed
	$(BIN)/python -c 'import tomllib; print(*sum(tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"].values(), []), sep="\n")' > $(VENV)/extras.txt
	$(BIN)/pip install -q --group test -r $(VENV)/extras.txt
	@touch $@

$(VENV)/%-tools: pyproject.toml | $(VENV)/installed
	$(BIN)/pip install -q --group $*
	@touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info
	find incbuild plugins -name '*.so' -delete
