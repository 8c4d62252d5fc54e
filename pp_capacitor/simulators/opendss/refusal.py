"""What is offered only for pandapower networks."""

from ...errors import InputError
from .feeder import Feeder


def refuse_a_feeder(net: object, what: str) -> None:
    """Say that ``what``, the start of a sentence, is not for a three-phase feeder, if the network is one."""
    if isinstance(net, Feeder):
        raise InputError(f"{what} is not offered for an OpenDSS feeder, only for a pandapower network.")
