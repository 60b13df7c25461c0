PYTHON ?= python$(file < .python-version)
WORKERS ?= 2
BIN := .venv/bin
STUBS := extraboard/v1
PROTOC := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m grpc_tools.protoc --proto_path=protos
generate = $(PROTOC) --python_out=$(1) --mypy_out=quiet:$(1) protos/$(STUBS)/*.proto \
	&& $(PROTOC) --grpc_python_out=$(1) --mypy_grpc_out=quiet,only_sync:$(1) $$(grep -l '^service ' protos/$(STUBS)/*.proto)

.PHONY: install demo up down infra infra-stop test lint protos lock test-tools repair-kernels plan-kernels

install: .venv/installed  ## Create .venv with the extraboard command and the development tools.

.venv/installed: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --requirement requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --no-build-isolation --editable .
	touch $@

demo: install  ## Plan a generated city, break a bus down, and follow the repair through the services.
	$(BIN)/extraboard demo

up: .env  ## Build the image, and start every service with Kafka, PostgreSQL, Prometheus and Grafana. Needs Docker.
	docker compose up --build --detach --wait

down: .env  ## Stop them. Their data stay in Docker's volumes.
	docker compose --profile demo down

.env:
	umask 077; for name in POSTGRES GRAFANA; do \
		echo "$${name}_PASSWORD=$$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"; \
	done > $@

infra: install  ## Start Kafka and PostgreSQL on loopback, and write their settings to .infra/env.
	$(BIN)/python -m infra start

infra-stop: install  ## Stop them. Their data stay in .infra/.
	$(BIN)/python -m infra stop

test: install  ## Run every check, with the servers of `make infra`. Those that were not running are stopped again.
	@# Tests start hundreds of processes, and with PYTHONDONTWRITEBYTECODE each would compile the source again.
	$(BIN)/python -m compileall -q services benchmarks infra
	$(MAKE) --no-print-directory --jobs plan-kernels repair-kernels test-tools lint
	$(BIN)/python -m infra run $(BIN)/pytest --numprocesses $(WORKERS) --durations 15

test-tools: install
	$(BIN)/python -m infra install

# Nearly every test needs these, so they are compiled side by side before any test waits for them.
repair-kernels plan-kernels: %-kernels: install
	$(BIN)/python -c 'from extraboard.cli.direct import warm_up; warm_up(repair="$*" == "repair")'

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/buf format --diff --exit-code
	rm -rf build/stubs && mkdir -p build/stubs
	$(call generate,build/stubs)
	@diff -rq -x __init__.py -x __pycache__ build/stubs/$(STUBS) services/$(STUBS) \
		|| { echo "The stubs do not match protos/. Run: make protos"; exit 1; }

protos: install  ## Generate the stubs again, after a change to protos/.
	rm -f services/$(STUBS)/*_pb2*
	$(call generate,services)

lock:  ## Pin the dependencies again, after a change to pyproject.toml.
	$(BIN)/uv pip compile --quiet --universal --python-version $(file < .python-version) --no-header --no-annotate \
		--group dev pyproject.toml --output-file requirements.lock
