"""The value of --harmonics: a table of sources, which can be read only once the network is, or a word."""

import os
from dataclasses import dataclass

from ..errors import InputError
from ..simulators.opendss.feeder import Feeder
from .deferred import Deferred

_WORDS = {"model": True, "on": True, "off": False}


@dataclass(frozen=True)
class SourceFile(Deferred, os.PathLike[str]):
    """Its sources go into the network, so that --save-network keeps them."""

    path: str

    def __fspath__(self) -> str:
        return self.path

    def read(self, net: object) -> bool:
        from ..files.harmonic_sources import add_sources_from  # here, since it loads pandapower

        if isinstance(net, Feeder):
            raise InputError(
                "An OpenDSS feeder has its spectra in its model. Set them there, and use --harmonics model."
            )
        add_sources_from(net, self.path)
        return True


def harmonics_option(text: str) -> bool | SourceFile:
    """Read the flag's value."""
    if text.lower() in _WORDS and not os.path.isfile(text):
        return _WORDS[text.lower()]
    return SourceFile(text)
