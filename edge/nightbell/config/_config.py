"""The whole configuration, and reading it."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple, Self, get_args

from pydantic import Field, PrivateAttr, ValidationError, field_validator, model_validator

from nightbell.config._bands import BandConfig, VoteConfig
from nightbell.config._bedside import BedsideConfig
from nightbell.config._defaults import DEFAULT_DATA_DIR
from nightbell.config._notify import NotifyConfig
from nightbell.config._page import OsdAppConfig, PageConfig
from nightbell.config._saved import SavedSettings, StoredSettings
from nightbell.config._section import LocalPath, Section, UnknownKeyError
from nightbell.config._sensitivity import Sensitivity
from nightbell.config._sensors import I2cConfig, Limb, SensorConfig
from nightbell.config._speaker import KeypadConfig, SpeakerConfig
from nightbell.config._standby import StandbyConfig
from nightbell.config._wireless import NodeConfig, WirelessConfig
from nightbell.core import MAX_SENSORS, InputError, encoding_of, read_text

CONFIG_VERSION = 1


class PlaybackConfig(Section):
    recording: LocalPath | None = None
    simulated_hours: float | None = Field(None, ge=1 / 60, le=24 * 32)
    seed: int = Field(0, ge=0)
    seizures: int = Field(0, ge=0)
    speed: float = Field(1, gt=0)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.recording is None) == (self.simulated_hours is None):
            raise ValueError("give either 'recording' or 'simulated_hours'")
        return self


class StorageConfig(Section):
    record: bool = True
    max_gb: float = Field(8, gt=0, le=1e6)


class LeftOut(NamedTuple):
    """A saved setting that is not in use as it stands."""

    key: str
    value: Any
    cause: str


class Origin(NamedTuple):
    """What a configuration was merged from."""

    file: "Config"
    stored: StoredSettings = StoredSettings()
    left_out: tuple[LeftOut, ...] = ()


class Config(Section):
    version: int = CONFIG_VERSION
    model: LocalPath | None = None
    sensitivity: Sensitivity = Sensitivity.STANDARD
    data_dir: LocalPath = DEFAULT_DATA_DIR
    bands: tuple[BandConfig, ...] = ()
    sensors: tuple[SensorConfig, ...] = ()
    i2c: I2cConfig = I2cConfig()
    wireless: WirelessConfig | None = None
    node: NodeConfig | None = None
    playback: PlaybackConfig | None = None
    vote: VoteConfig = VoteConfig()
    bedside: BedsideConfig = BedsideConfig()
    speaker: SpeakerConfig | None = None
    keypad: KeypadConfig | None = None
    standby: StandbyConfig = StandbyConfig()
    storage: StorageConfig = StorageConfig()
    notify: NotifyConfig = NotifyConfig()
    page: PageConfig = PageConfig()
    osd_app: OsdAppConfig = OsdAppConfig()
    _origin: Origin | None = PrivateAttr(None)

    @property
    def origin(self) -> Origin:
        return self._origin or Origin(self)

    @property
    def saved(self) -> SavedSettings:
        return self.origin.stored.saved

    @property
    def limbs(self) -> list[str]:
        """Of the bands, the wired sensors and the nodes."""
        nodes = self.wireless.nodes if self.wireless else ()
        own = [entry.limb for entry in self.bands + self.sensors]
        return [*own, *(limb for node in nodes for limb in node.limbs)]

    @property
    def free_limbs(self) -> list[str]:
        """Where one more band could be worn."""
        taken = self.limbs
        return [limb for limb in get_args(Limb) if limb not in taken and len(taken) < MAX_SENSORS]

    @property
    def is_trial(self) -> bool:
        """Playback never takes the place of real sensors."""
        return self.playback is not None and not self.limbs

    @property
    def relies_on_buzzer(self) -> bool:
        """A Pi cannot sense a buzzer. One that is only assumed would hide the loss of a speaker."""
        named = "buzzer" in self.bedside.model_fields_set
        heard = self.bedside.buzzer_heard
        # A home that was set up from the page has wired nothing, unless it says so.
        only_paired = bool(self.bands) and not self.origin.file.limbs
        believed = not (self.speaker or only_paired) if heard is None else heard
        return self.bedside.has_buzzer and (named or believed)

    @field_validator("version")
    @classmethod
    def _known(cls, version: int) -> int:
        if version != CONFIG_VERSION:
            raise ValueError(f"this Nightbell reads format {CONFIG_VERSION}, not {version}")
        return version


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        given = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(path, f"is not valid TOML: {error}", _toml_remedy(text)) from error
    # A comment can bear a wrong guess at the code page. A path or a password cannot.
    if not str(given).isascii() and encoding_of(path.read_bytes()) == "cp1252":
        cause = "has a value with letters that depend on the code page it was saved in"
        raise InputError(path, cause, "Save it as UTF-8.")
    return given


def validate_config(given: dict[str, Any], path: Path) -> Config:
    version = given.get("version")
    if isinstance(version, int) and version > CONFIG_VERSION:
        cause = f"is in configuration format {version}, newer than this Nightbell's"
        raise InputError(path, cause, "Upgrade Nightbell on this device.")
    try:
        return Config.model_validate(given, context={"folder": path.absolute().parent})
    except ValidationError as error:
        first = error.errors()[0]
        # Entries of a list are counted from 1, as a person reading the file would.
        where = ".".join(str(key + 1 if isinstance(key, int) else key) for key in first["loc"])
        cause = first["msg"].removeprefix("Value error, ")
        error_of_ours = first.get("ctx", {}).get("error")
        remedy = "Correct it, and start again."
        if first["type"] == "int_type" and isinstance(first["input"], str):
            remedy = "Write the number without quotes."
        elif isinstance(error_of_ours, UnknownKeyError):
            remedy = _home_of(error_of_ours.key) or remedy
        raise InputError(path, f"{where}: {cause}" if where else cause, remedy) from None


def _home_of(key: str) -> str | None:
    """In TOML a key belongs to the nearest heading above it, which is easy to overlook."""
    if key in Config.model_fields:
        return f"Or move '{key}' to the top of the file, above the first heading."
    for name, field in Config.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if key in getattr(kind, "model_fields", ()):
                return f"Or move '{key}' under [{name}]."
    return None


def _toml_remedy(text: str) -> str:
    if "“" in text or "”" in text:
        return "Use straight quotes: a word processor has curled some."
    if "\N{NO-BREAK SPACE}" in text:
        return "Retype the spaces on that line: some are no-break ones, as from a web page."
    if "\\" in text:
        return "Correct that line. Text with backslashes needs single quotes."
    return "Correct that line. Text needs quotes, and decimals a point."
