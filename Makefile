PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNEL := $(shell find moses_syntax/kernel -name '*.h' -o -name '*.cpp')
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(KERNEL)

.PHONY: install demo test lint sanitize dist check-dist check-minimum clean

install: $(VENV)/.installed

$(VENV)/.installed: $(BUILD_INPUTS)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/moses-syntax demo -o demo-output

test: install
	$(BIN)/pytest -q -n auto --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(KERNEL)

# The kernel's tests on a build with AddressSanitizer and UBSan (Linux, GCC).
sanitize: install
	$(BIN)/pip install --quiet --no-deps --upgrade --target build/sanitized . \
		--config-settings=cmake.define.SANITIZE=ON --config-settings=build-dir=build/sanitize
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		MOSES_SYNTAX_TEST_KERNEL="$$(ls $(CURDIR)/build/sanitized/moses_syntax/kernel/_native.*.so)" \
		$(BIN)/pytest -q -n auto --dist worksteal -m kernel

# The wheel is built from the sdist, which shows that the sdist is whole.
DIST := dist
dist:
	rm -rf $(DIST)
	$(PYTHON) -m venv build/tools
	build/tools/bin/pip install --quiet build
	build/tools/bin/python -m build --quiet --outdir $(DIST) $(BUILD_FLAGS)

check-dist: dist
	set -e; clean=$$(mktemp -d); trap 'rm -rf "$$clean"' EXIT; \
	$(PYTHON) -m venv "$$clean"; "$$clean/bin/pip" install --quiet --no-compile $(DIST)/*.whl; \
	cd "$$clean"; bin/moses-syntax demo; \
	ls lib/*/site-packages/moses_syntax/py.typed lib/*/site-packages/converters/py.typed

# The oldest versions that pyproject.toml allows. They have wheels for Python 3.11 only.
BUILD_NEEDS := import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["build-system"]["requires"])
check-minimum:
	$(PYTHON) -m venv build/tools
	build/tools/bin/pip install --quiet uv
	set -e; old=$$(mktemp -d); trap 'rm -rf "$$old"' EXIT; \
	$(PYTHON) -m venv --without-pip "$$old"; \
	install="build/tools/bin/uv pip install --quiet --python $$old"; \
	$$install --resolution lowest-direct --requirements pyproject.toml --extra cluster \
		--extra align --extra parse $$($(PYTHON) -c '$(BUILD_NEEDS)'); \
	$$install cmake ninja pytest; \
	$$install --no-deps --no-build-isolation --config-settings=build-dir="$$old/build" .; \
	cd "$$old"; bin/pytest -q $(CURDIR)/tests/cli/test_commands.py \
		$(CURDIR)/tests/cli/test_raw_text.py $(CURDIR)/tests/training/test_scale.py

clean:
	rm -rf $(VENV) build dist demo-output
