"""The compiled extension, or None where gpuseis was installed with no C++ compiler."""

import importlib
from typing import Any

try:
    extension: Any = importlib.import_module("gpuseis._cpu")
except ModuleNotFoundError:
    extension = None
