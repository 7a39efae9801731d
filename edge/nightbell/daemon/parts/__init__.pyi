from ._bands import Bands as Bands, band_source as band_source
from ._contacts import AndroidApp as AndroidApp, Contacts as Contacts, Heartbeats as Heartbeats
from ._diary import Diary as Diary
from ._kept_standby import KeptStandby as KeptStandby
from ._model import Model as Model
from ._page import CarersPage as CarersPage
from ._readiness import Readiness as Readiness
from ._schedule import Schedule as Schedule
from ._sound import FirstSetUp as FirstSetUp, Sound as Sound
from ._standby_until_worn import StandbyUntilWorn as StandbyUntilWorn
from ._vote import Vote as Vote, voters_of as voters_of
from ._watchdog import SystemdWatchdog as SystemdWatchdog
