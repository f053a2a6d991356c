"""How `plan.save`, `Model.load` and the like reach the layers above their own. The top of the package fills it in."""

from collections.abc import Callable
from typing import Any

# Each returns its module, imported on first use.
kinds: Callable[[], Any]
outputs: Callable[[], Any]
plan_json: Callable[[], Any]
model_files: Callable[[], Any]
