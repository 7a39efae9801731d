"""The [osd_app] section: the status for OpenSeizureDetector's Android app."""

from pydantic import Field

from nightbell.config._page import HOME_NETWORK, PageConfig


class OsdAppConfig(PageConfig):
    """It listens as the page does, but is of use only to another device."""

    enabled: bool = False
    listen: str = HOME_NETWORK
    port: int = Field(8080, ge=0, le=65535, strict=True)
    """The app can ask on no other."""
    accept_silences: bool = False
    """The app has no password, so with this anyone on the network can silence the bedside."""
