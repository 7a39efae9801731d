from ._bands import (
    BandConfig as BandConfig,
    OtherMonitorConfig as OtherMonitorConfig,
    VoteConfig as VoteConfig,
)
from ._bedside import BedsideConfig as BedsideConfig
from ._config import (
    CONFIG_VERSION as CONFIG_VERSION,
    Config as Config,
    StorageConfig as StorageConfig,
    read_toml as read_toml,
    validate_config as validate_config,
)
from ._defaults import DEFAULT_CONFIG as DEFAULT_CONFIG, DEFAULT_DATA_DIR as DEFAULT_DATA_DIR
from ._edits import (
    Changes as Changes,
    add_contact as add_contact,
    limbs_on_offer as limbs_on_offer,
    next_in_line as next_in_line,
    own_bands as own_bands,
    place_band as place_band,
    remove_band as remove_band,
    remove_contact as remove_contact,
    set_bands as set_bands,
    update_contact as update_contact,
)
from ._notify import (
    MAX_CONTACTS as MAX_CONTACTS,
    AppriseConfig as AppriseConfig,
    ContactConfig as ContactConfig,
    DisplayName as DisplayName,
    HeartbeatConfig as HeartbeatConfig,
    MqttConfig as MqttConfig,
    NotifyConfig as NotifyConfig,
    NtfyConfig as NtfyConfig,
    PushoverConfig as PushoverConfig,
    WebhookConfig as WebhookConfig,
)
from ._overlay import (
    is_locked as is_locked,
    is_own_contact as is_own_contact,
    is_written as is_written,
    lay_over as lay_over,
    load_config as load_config,
    settings_fault as settings_fault,
    usable_values as usable_values,
    with_changes as with_changes,
)
from ._page import (
    HOME_NETWORK as HOME_NETWORK,
    LOOPBACK as LOOPBACK,
    OsdAppConfig as OsdAppConfig,
    PageConfig as PageConfig,
)
from ._repair import load_usable_config as load_usable_config
from ._saved import (
    SETTINGS_FAULT as SETTINGS_FAULT,
    UNSURE as UNSURE,
    SavedSettings as SavedSettings,
    read_settings as read_settings,
    read_settings_file as read_settings_file,
    read_settings_in_time as read_settings_in_time,
    settings_paths as settings_paths,
)
from ._section import Section as Section
from ._sensitivity import Sensitivity as Sensitivity
from ._sensors import (
    CHANNELS as CHANNELS,
    LSM6_ADDRESSES as LSM6_ADDRESSES,
    MPU_ADDRESSES as MPU_ADDRESSES,
    MULTIPLEXER_ADDRESSES as MULTIPLEXER_ADDRESSES,
    I2cConfig as I2cConfig,
    I2cLocation as I2cLocation,
    Limb as Limb,
    SensorConfig as SensorConfig,
    wiring_clash as wiring_clash,
)
from ._speaker import (
    ANY_USB_SPEAKER as ANY_USB_SPEAKER,
    KeypadConfig as KeypadConfig,
    SpeakerConfig as SpeakerConfig,
)
from ._standby import StandbyConfig as StandbyConfig, TimeOfDay as TimeOfDay
from ._steps_done import (
    GUIDE_BEGUN as GUIDE_BEGUN,
    TEST_ALARM_HEARD as TEST_ALARM_HEARD,
    done_at as done_at,
    heard_ways as heard_ways,
    hearing_of as hearing_of,
    proof_of as proof_of,
    unproved_contacts as unproved_contacts,
    ways_to_sound as ways_to_sound,
)
from ._wireless import (
    NodeConfig as NodeConfig,
    NodeEntry as NodeEntry,
    NodeMode as NodeMode,
    WirelessConfig as WirelessConfig,
    split_address as split_address,
)
