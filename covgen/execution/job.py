"""The unit of work: what is cached, retried and sent to a cluster."""

import importlib
from dataclasses import dataclass


@dataclass(frozen=True)
class Job:
    """A call of a pure function from text to text.

    `function` is its importable name, "package.module:name". `cost` is a rough time in seconds, which decides the
    order and the batches. `label` names the job in messages. Neither of the two may change the result.
    """

    function: str
    payload: str
    cost: float = 0.01
    label: str = ""

    @property
    def name(self) -> str:
        """What messages call the job."""
        return self.label or self.function.rpartition(":")[2]

    def compute(self) -> str:
        """Run the job in this process."""
        module, _, function = self.function.partition(":")
        result = getattr(importlib.import_module(module), function)(self.payload)
        if not isinstance(result, str):
            raise TypeError(f"{self.function} returned {type(result).__name__}, not str")
        return result
