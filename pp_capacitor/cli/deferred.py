"""Options whose text can be read only once the network is open."""

from abc import ABC, abstractmethod
from typing import Any


class Deferred(ABC):
    """Such an option, as it was typed."""

    @abstractmethod
    def read(self, net: object) -> object:
        """Return the option as the library takes it for this network. A file of the network's data is added to it."""


def with_deferred_read(options: dict[str, Any], net: object) -> dict[str, Any]:
    """Read each such option."""
    return {name: value.read(net) if isinstance(value, Deferred) else value for name, value in options.items()}
