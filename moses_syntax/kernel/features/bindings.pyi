from typing import Any

class Feature: ...

features: Any  # a module with what the headers in features/ bind
