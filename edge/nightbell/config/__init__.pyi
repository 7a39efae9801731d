from ._bands import BandConfig, OtherMonitorConfig, VoteConfig
from ._bedside import BedsideConfig
from ._config import CONFIG_VERSION, Config, load_config, read_toml, validate_config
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
from ._page import HOME_NETWORK, LOOPBACK, PageConfig
from ._repair import load_usable_config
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
    "DEFAULT_CONFIG",
    "DEFAULT_DATA_DIR",
    "HOME_NETWORK",
    "LOOPBACK",
    "LSM6_ADDRESSES",
    "MAX_CONTACTS",
    "MPU_ADDRESSES",
    "MULTIPLEXER_ADDRESSES",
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
    "Section",
    "Sensitivity",
    "SensorConfig",
    "SpeakerConfig",
    "StandbyConfig",
    "StorageConfig",
    "VoteConfig",
    "WebhookConfig",
    "WirelessConfig",
    "load_config",
    "load_usable_config",
    "read_toml",
    "split_address",
    "validate_config",
    "wiring_clash",
]
