"""The bedside's [wireless] section, and a node's [node] section."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from nightbell.config._section import LocalPath, Section
from nightbell.core import InputError, read_text

MQTT_PORT = 1883
MAX_PASSWORD_LETTERS = 1000

NodeMode = Literal["samples", "notifications"]


def split_address(broker: str) -> tuple[str, int]:
    label = r"[-\w]{1,63}"
    host = rf"{label}(?:\.{label})*\.?|\[[\da-fA-F:]+\]"
    match = re.fullmatch(rf"({host})(?::(\d{{1,5}}))?", broker, re.ASCII)
    if not match or not 0 < int(match[2] or MQTT_PORT) < 65536:
        raise ValueError("must be HOST or HOST:PORT, such as bedside.local:1883")
    return match[1].strip("[]"), int(match[2] or MQTT_PORT)


def _address(broker: str) -> str:
    split_address(broker)
    return broker


def _node_name(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,31}", name):
        raise ValueError("must be up to 32 small letters, digits or -")
    return name


def _limb_name(limb: str) -> str:
    if not re.fullmatch(r"[a-z0-9]+( [a-z0-9]+)*", limb) or len(limb) > 32:
        raise ValueError("must be a few words in small letters, such as 'left wrist'")
    return limb


Address = Annotated[str, Field(max_length=260), AfterValidator(_address)]
NodeName = Annotated[str, AfterValidator(_node_name)]


class Login(Section):
    broker: Address
    password: SecretStr | None = Field(None, max_length=MAX_PASSWORD_LETTERS)
    password_file: LocalPath | None = None

    @model_validator(mode="after")
    def _one_password(self) -> Self:
        if self.password and self.password_file:
            raise ValueError("give 'password' or 'password_file', not both")
        return self

    def read_password(self) -> str | None:
        if self.password_file is None:
            return self.password.get_secret_value() if self.password else None
        password = read_text(self.password_file).strip()
        if not 0 < len(password) <= MAX_PASSWORD_LETTERS or "\n" in password:
            raise InputError(self.password_file, "holds no password", "Put it alone on one line.")
        return password


class NodeEntry(Section):
    name: NodeName
    limbs: tuple[Annotated[str, AfterValidator(_limb_name)], ...] = Field(min_length=1)
    mode: NodeMode = "samples"


class WirelessConfig(Login):
    broker: Address = "127.0.0.1"
    username: str = Field("nightbell", min_length=1, max_length=1000)
    nodes: tuple[NodeEntry, ...] = ()
    filling_ratio: float = Field(0.1, gt=0, le=1)
    speed: float = Field(1, ge=1, le=1000)

    @model_validator(mode="after")
    def _nothing_twice(self) -> Self:
        limbs = [limb for node in self.nodes for limb in node.limbs]
        for names in (limbs, [node.name for node in self.nodes]):
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"'{twice[0]}' stands twice under [[wireless.nodes]]")
        return self


class NodeConfig(Login):
    name: NodeName
    mode: NodeMode = "samples"
