PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(wildcard moses_syntax/*/native/*)

.PHONY: install demo test lint sanitize clean

install: $(VENV)/.installed

$(VENV)/.installed: $(BUILD_INPUTS)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/moses-syntax demo -o demo-output

test: install
	$(BIN)/pytest -q -n auto

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The kernel's tests on a build with AddressSanitizer and UBSan (Linux, GCC).
sanitize: install
	$(BIN)/pip install --quiet --no-deps --upgrade --target build/sanitized . \
		--config-settings=cmake.define.SANITIZE=ON --config-settings=build-dir=build/sanitize
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		MOSES_SYNTAX_TEST_KERNEL="$$(ls $(CURDIR)/build/sanitized/moses_syntax/_native.*.so)" \
		$(BIN)/pytest -q -n auto -m kernel

clean:
	rm -rf $(VENV) build demo-output
