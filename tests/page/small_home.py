"""The home in which the page is tested, and what happens in it."""

from nightbell.pipeline._controls import STALLED_AFTER_S
from tests.home.home import WRIST, Home
from tests.home.sensors import WiredChip
from tests.page.phone import EVENING
from tests.support.nights import eventually

# Wired chips are watched this soon after a start.
STARTING_S = 3


def small_home(folder, limbs=(WRIST,), **options):
    """Wired chips, a buzzer and no contacts: the quickest to start."""
    usual = {"sounders": ("buzzer",), "start": EVENING, "settings": {"notify.ntfy": []}}
    return Home(folder, dict.fromkeys(limbs, WiredChip), **usual | options)


def seize(home, duration_s=20):
    """A seizure of every limb, which is still going on when this gives its alarm."""
    home.seize(*home.sensors, for_s=duration_s)
    home.run(duration_s)
    return home.status.alarm


def whole_seizure(home, duration_s=20):
    """From its onset to the episode's end, with the alarm acknowledged."""
    alarm = seize(home, duration_s)
    home.acknowledge()
    home.run(99)
    return alarm


def run_without(home, duration_s, *limbs):
    """Their chips are unplugged for that time."""
    for limb in limbs:
        home.sensors[limb].set_failures(unplugged=True)
    home.run(duration_s)
    for limb in limbs:
        home.sensors[limb].set_failures()


def stall(home):
    """The pipeline gives an update now, and then sticks for just long enough to be noticed."""
    home.device.daemon.submit(lambda _: None)
    home.device.daemon.submit(lambda _: home.paced.time.sleep(STALLED_AFTER_S + 0.5))


def reaches(home, condition):
    """After a tap, which takes a moment to arrive."""
    eventually(lambda: home.status.condition == condition)
