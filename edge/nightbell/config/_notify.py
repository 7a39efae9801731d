"""The [notify] section: who is told, and how. No error may quote a value: many are secret."""

import re
from typing import Annotated, Any, ClassVar, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from nightbell.config._section import LocalPath, Section

MAX_CONTACTS = 12


def _matching(pattern: str, rule: str) -> AfterValidator:
    def check(value: str | SecretStr) -> str | SecretStr:
        if not re.fullmatch(pattern, value if isinstance(value, str) else value.get_secret_value()):
            raise ValueError(rule)
        return value

    return AfterValidator(check)


def _web_address(url: SecretStr) -> SecretStr:
    text = url.get_secret_value()
    try:
        parts = urlsplit(text)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or not re.fullmatch(r"[!-~]{1,2000}", text):
        raise ValueError("must be an http:// or https:// address, with no spaces or accents")
    return url


Url = Annotated[SecretStr, AfterValidator(_web_address)]
Token = Annotated[SecretStr, _matching(r"[!-~]{1,2000}", "must have no spaces or accents")]
DisplayName = Annotated[
    str, _matching(r"[^\x00-\x1f]{1,40}", "must be one line of 1 to 40 characters")
]
NtfyTopic = Annotated[
    SecretStr, _matching(r"(?a)[-\w]{1,64}", "must be 1 to 64 letters, digits, - or _")
]
PushoverKey = Annotated[
    SecretStr, _matching(r"[A-Za-z0-9]{30}", "must be the 30 letters and digits Pushover shows")
]
MqttTopic = Annotated[
    str,
    Field(max_length=100),
    _matching(r"(?a)[-\w]+(/[-\w]+)*", "must be letters, digits, - or _, with / between levels"),
]
Quota = Annotated[int, Field(ge=50, le=1_000_000)]


class ContactConfig(Section):
    service: ClassVar[str]

    name: DisplayName | None = None
    after_s: float = Field(0, ge=0, le=3600)
    messages_per_day: Quota | None = None

    @property
    def label(self) -> str:
        """Stands for the contact in logs, faults and the outbox."""
        return f"{self.name} ({self.service})" if self.name else self.service

    @property
    def account(self) -> object:
        """Contacts with the same account share a service's limits."""
        return self.label

    @property
    def can_acknowledge(self) -> bool:
        """Whether a message on the phone has a button that answers it."""
        return False


class NtfyConfig(ContactConfig):
    service = "ntfy"

    topic: NtfyTopic
    reply_topic: NtfyTopic | None = None
    server: Url = SecretStr("https://ntfy.sh")
    phone_server: Url | None = None
    """The same server as the phone reaches it, for the Acknowledge button."""
    token: Token | None = None
    messages_per_day: Quota | None = 250

    @property
    def account(self) -> object:
        return self.service, urlsplit(self.server.get_secret_value()).hostname

    @property
    def can_acknowledge(self) -> bool:
        return self.reply_topic is not None

    @model_validator(mode="after")
    def _topics_differ(self) -> Self:
        if self.reply_topic == self.topic:
            raise ValueError("reply_topic must differ from topic")
        return self


class PushoverConfig(ContactConfig):
    service = "Pushover"

    token: PushoverKey
    user: PushoverKey
    sound: Annotated[str, _matching(r"[!-~]{1,50}", "must be a sound's name")] = "persistent"
    server: Url = SecretStr("https://api.pushover.net")
    # 10,000 in the longest month.
    messages_per_day: Quota | None = 320

    @property
    def account(self) -> object:
        return self.service

    @property
    def can_acknowledge(self) -> bool:
        return True


class WebhookConfig(ContactConfig):
    service = "webhook"

    url: Url
    token: Token | None = None


class AppriseConfig(ContactConfig):
    service = "Apprise"

    url: Annotated[SecretStr, _matching(r"\w+://.+", "must be an Apprise URL, as service://...")]


class MqttConfig(ContactConfig):
    service = "MQTT"

    host: Annotated[str, _matching(r"[-\w.:]{1,253}", "must be a host's name or address alone")]
    port: int | None = Field(None, ge=1, le=65535)
    username: str | None = Field(None, max_length=1000)
    password: SecretStr | None = Field(None, max_length=4000)
    tls: bool = False
    ca_file: LocalPath | None = None
    topic: MqttTopic = "nightbell/bedside"
    discovery: bool = True
    discovery_prefix: MqttTopic = "homeassistant"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if f"{self.topic}/".startswith("nightbell/nodes/"):
            raise ValueError("topics under nightbell/nodes belong to the wireless sensors")
        if self.host.count(":") == 1:
            raise ValueError("the port goes in 'port', not in 'host'")
        if self.password and not self.username:
            raise ValueError("a password needs a username")
        if self.ca_file and not self.tls:
            raise ValueError("ca_file needs tls = true")
        return self


class HeartbeatConfig(Section):
    url: Url
    interval_s: float = Field(60, ge=15, le=3600)


class NotifyConfig(Section):
    name: DisplayName = "Nightbell"
    repeat_s: float = Field(60, ge=30, le=3600)
    ntfy: tuple[NtfyConfig, ...] = ()
    pushover: tuple[PushoverConfig, ...] = ()
    webhook: tuple[WebhookConfig, ...] = ()
    apprise: tuple[AppriseConfig, ...] = ()
    mqtt: MqttConfig | None = None
    heartbeat: HeartbeatConfig | None = None

    @property
    def contacts(self) -> tuple[ContactConfig, ...]:
        broker = (self.mqtt,) if self.mqtt else ()
        return (*self.pushover, *self.ntfy, *self.webhook, *self.apprise, *broker)

    @field_validator("ntfy", "pushover", "webhook", "apprise", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        """[notify.ntfy] means the same as one [[notify.ntfy]]."""
        return [given] if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _contacts_make_sense(self) -> Self:
        labels = [contact.label for contact in self.contacts]
        if len(labels) > MAX_CONTACTS:
            raise ValueError(f"there can be at most {MAX_CONTACTS} contacts")
        if len(set(labels)) < len(labels):
            raise ValueError("contacts on the same service each need a 'name' of their own")
        if labels and all(contact.after_s for contact in self.contacts):
            raise ValueError("somebody must be told at once: give one contact after_s = 0")
        return self
