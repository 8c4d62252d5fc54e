"""Capacitor placement, reconfiguration and optimal power flow on pandapower networks.

>>> import pp_capacitor as pc
>>> plan = pc.place_capacitors(pc.networks.load("feeder33"))
"""

import lazy_loader

__version__ = "0.3.0"

# The public names are listed in __init__.pyi. Each is imported on first use: pandapower takes seconds, which --help
# should not pay.
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
