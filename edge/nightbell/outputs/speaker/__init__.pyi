from ._cards import SoundCard, sound_cards
from ._mixer import VOLUME_FAULT
from ._speaker import Speaker, play_test_sound, try_silently
from ._stream import SPEAKER

__all__ = [
    "SPEAKER",
    "VOLUME_FAULT",
    "SoundCard",
    "Speaker",
    "play_test_sound",
    "sound_cards",
    "try_silently",
]
