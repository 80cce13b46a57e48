PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo replay-demo results test test-slow test-browser test-kafka kafka kafka-stop lint lint-pages setup clean

demo: setup
	$(BIN)/beltwise demo

replay-demo: setup out/demo/archive
	$(BIN)/beltwise replay out/demo/archive/2025-08-22 --out out/demo/greedy --planner greedy
	$(BIN)/beltwise replay out/demo/archive/2025-08-22 --out out/demo/expected

results: setup
	$(BIN)/python -m benchmarks.results

test: setup
	$(BIN)/python -m tests.compile_kernels
	$(PYTEST) -m 'not slow and not browser'

test-slow: setup
	$(BIN)/python -m tests.compile_kernels
	$(PYTEST) -m 'slow and not browser'

# This one needs Chromium and pdftotext.
test-browser: setup
	$(BIN)/python -m tests.compile_kernels
	$(PYTEST) -m browser

# These three need Java 17 and Maven.
test-kafka: setup
	$(BIN)/python -m tests.rig.brokers fetch
	$(BIN)/python -m tests.compile_kernels
	BELTWISE_TEST_KAFKA=apache $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -k kafka \
		tests/apache_kafka tests/streams/test_logs.py tests/streams/test_kafka_outages.py \
		tests/beltwise/test_bridge.py tests/beltwise/test_live.py tests/dispatcher/control_room/test_takeover.py

kafka: setup
	$(BIN)/python -m tests.rig.brokers start

kafka-stop: setup
	$(BIN)/python -m tests.rig.brokers stop

lint: setup
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# This one needs Node.js 20.
lint-pages:
	npm install --no-audit --no-fund --no-package-lock
	npx eslint

setup: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q airport beltwise dispatcher simulator streams workforce
	touch $@

out/demo/archive: | setup
	$(BIN)/beltwise generate $@

clean:
	rm -rf .venv out build dist
