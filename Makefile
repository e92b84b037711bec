PYTHON ?= python3
SERVE ?= 1
PORT ?= 8000
BIN := .venv/bin
MANAGE := $(BIN)/python manage.py

.PHONY: setup demo test test-services lint messages bench stack wheel

setup: .venv/.installed
	@deploy/system-packages.sh
	@$(BIN)/python -m compileall -q billing common config contracts formats metering

.venv/.installed: requirements.txt requirements-dev.txt
	@deploy/system-packages.sh
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	touch $@

demo: setup
	$(MANAGE) demo --port $(PORT) $(if $(filter 0,$(SERVE)),--no-serve)

test: setup
	@deploy/system-packages.sh tests
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(MANAGE) makemigrations --check --dry-run

messages: setup
	@deploy/system-packages.sh messages
	$(MANAGE) makemessages --locale ja --no-wrap
	$(MANAGE) compilemessages --locale ja --ignore .venv --verbosity 0

test-services: setup
	@deploy/system-packages.sh services
	$(BIN)/python -m deploy.services $(MAKE) test

wheel: setup
	rm -rf dist
	$(BIN)/python -m build --wheel --no-isolation
	deploy/check-wheel.sh

stack: setup
	@deploy/system-packages.sh services
	$(BIN)/python -m deploy.stack $(PORT)

bench: setup
	@deploy/system-packages.sh services
	$(BIN)/pip install --quiet --disable-pip-version-check -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(ARGS)
