from ._bands import BandConfig, OtherMonitorConfig, VoteConfig
from ._bedside import BedsideConfig
from ._config import CONFIG_VERSION, Config, read_toml, validate_config
from ._defaults import DEFAULT_CONFIG, DEFAULT_DATA_DIR
from ._notify import (
    MAX_CONTACTS,
    AppriseConfig,
    ContactConfig,
    HeartbeatConfig,
    MqttConfig,
    NotifyConfig,
    NtfyConfig,
    PushoverConfig,
    WebhookConfig,
)
from ._overlay import (
    CONTACT_KEYS,
    LIST_KEYS,
    SETTABLE,
    is_locked,
    is_written,
    lay_over,
    load_config,
    settings_fault,
    usable_values,
    with_changes,
)
from ._page import HOME_NETWORK, LOOPBACK, PageConfig
from ._repair import load_usable_config
from ._saved import (
    SETTINGS_FAULT,
    UNREADABLE,
    SavedSettings,
    StoredSettings,
    read_settings,
    read_settings_file,
    settings_paths,
)
from ._section import Section
from ._sensitivity import Sensitivity
from ._sensors import (
    CHANNELS,
    LSM6_ADDRESSES,
    MPU_ADDRESSES,
    MULTIPLEXER_ADDRESSES,
    I2cConfig,
    I2cLocation,
    Limb,
    SensorConfig,
    wiring_clash,
)
from ._speaker import ANY_USB_SPEAKER, KeypadConfig, SpeakerConfig
from ._standby import StandbyConfig
from ._storage import StorageConfig
from ._wireless import NodeConfig, NodeEntry, NodeMode, WirelessConfig, split_address

__all__ = [
    "ANY_USB_SPEAKER",
    "CHANNELS",
    "CONFIG_VERSION",
    "CONTACT_KEYS",
    "DEFAULT_CONFIG",
    "DEFAULT_DATA_DIR",
    "HOME_NETWORK",
    "LIST_KEYS",
    "LOOPBACK",
    "LSM6_ADDRESSES",
    "MAX_CONTACTS",
    "MPU_ADDRESSES",
    "MULTIPLEXER_ADDRESSES",
    "SETTABLE",
    "SETTINGS_FAULT",
    "UNREADABLE",
    "AppriseConfig",
    "BandConfig",
    "BedsideConfig",
    "Config",
    "ContactConfig",
    "HeartbeatConfig",
    "I2cConfig",
    "I2cLocation",
    "KeypadConfig",
    "Limb",
    "MqttConfig",
    "NodeConfig",
    "NodeEntry",
    "NodeMode",
    "NotifyConfig",
    "NtfyConfig",
    "OtherMonitorConfig",
    "PageConfig",
    "PushoverConfig",
    "SavedSettings",
    "Section",
    "Sensitivity",
    "SensorConfig",
    "SpeakerConfig",
    "StandbyConfig",
    "StorageConfig",
    "StoredSettings",
    "VoteConfig",
    "WebhookConfig",
    "WirelessConfig",
    "is_locked",
    "is_written",
    "lay_over",
    "load_config",
    "load_usable_config",
    "read_settings",
    "read_settings_file",
    "read_toml",
    "settings_fault",
    "settings_paths",
    "split_address",
    "usable_values",
    "validate_config",
    "wiring_clash",
    "with_changes",
]
