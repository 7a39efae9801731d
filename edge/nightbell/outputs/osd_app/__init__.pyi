from ._output import OsdApp as OsdApp
