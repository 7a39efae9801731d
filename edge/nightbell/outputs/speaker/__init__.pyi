from ._cards import SoundCard as SoundCard, sound_cards as sound_cards
from ._mixer import VOLUME_FAULT as VOLUME_FAULT
from ._speaker import (
    Speaker as Speaker,
    play_test_sound as play_test_sound,
    try_silently as try_silently,
)
from ._stream import SPEAKER as SPEAKER
