"""What several tests share."""

import importlib.util
import os
import sys

import pytest

import moses_syntax.kernel

pytest.register_assert_rewrite("support.helpers")

if kernel := os.environ.get("MOSES_SYNTAX_TEST_KERNEL"):  # `make sanitize` brings its own build
    assert "moses_syntax.kernel._native" not in sys.modules
    spec = importlib.util.spec_from_file_location("moses_syntax.kernel._native", kernel)
    sys.modules[spec.name] = moses_syntax.kernel._native = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(moses_syntax.kernel._native)
