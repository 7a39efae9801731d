from ._cards import SoundCard, sound_cards
from ._speaker import Speaker, play_test_sound, try_silently
from ._stream import SPEAKER

__all__ = ["SPEAKER", "SoundCard", "Speaker", "play_test_sound", "sound_cards", "try_silently"]
