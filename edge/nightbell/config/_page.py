"""The [page] and [osd_app] sections: what Nightbell serves on the home network."""

from ipaddress import ip_address

from pydantic import Field, field_validator

from nightbell.config._section import Section

LOOPBACK = "127.0.0.1"
HOME_NETWORK = "0.0.0.0"


class PageConfig(Section):
    enabled: bool = True
    listen: str = LOOPBACK
    port: int = Field(8470, ge=0, le=65535, strict=True)
    """0 takes any free port."""

    @field_validator("listen")
    @classmethod
    def _numeric(cls, listen: str) -> str:
        """A name would need a look-up, which can fail or change while nobody is watching."""
        try:
            return str(ip_address(listen))
        except ValueError:
            raise ValueError(
                f"give an IP address: '{LOOPBACK}' for this device alone,"
                f" or '{HOME_NETWORK}' for the home network"
            ) from None


class OsdAppConfig(PageConfig):
    """It listens as the page does, but is of use only to another device."""

    enabled: bool = False
    listen: str = HOME_NETWORK
    port: int = Field(8080, ge=0, le=65535, strict=True)
    """The app can ask on no other."""
    accept_silences: bool = False
    """The app has no password, so with this anyone on the network can silence the bedside."""
