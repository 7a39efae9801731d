"""The speaker, the buzzer and the keypad. A way to sound counts only once someone has heard it."""

from typing import Any

from aiohttp import web

from nightbell.config import (
    ANY_USB_SPEAKER,
    TEST_ALARM_HEARD,
    Changes,
    Config,
    SpeakerConfig,
    heard_ways,
    hearing_of,
    ways_to_sound,
)
from nightbell.core import Refused
from nightbell.outputs import KEYPAD_FAULTS, usb_keypads
from nightbell.outputs.speaker import SPEAKER, VOLUME_FAULT, SoundCard, sound_cards
from nightbell.page._requests import Body, next_view, read_body
from nightbell.page.settings._sound_question import SoundQuestion
from nightbell.page.settings._step import Step, StepParts

BUZZER = "buzzer"
SPEAKER_KEY, BUZZER_KEY, KEYPAD_KEY = "speaker.device", "bedside.buzzer_heard", "keypad.usb_id"
NOT_PLUGGED_IN = "It is no longer plugged in. Plug it in, and try again."


class DeviceBody(Body):
    device: str
    """A sound card, or BUZZER."""


class HeardBody(DeviceBody):
    heard: bool


class KeypadBody(Body):
    usb_id: str
    """Empty for none."""


class SoundStep(Step):
    title = "Sound"
    path = "/settings/sound"
    keys = (SPEAKER_KEY, BUZZER_KEY, KEYPAD_KEY)

    def __init__(self, parts: StepParts) -> None:
        super().__init__(parts)
        self._question = SoundQuestion(parts.live)

    def routes(self) -> list[web.RouteDef]:
        api = f"/api{self.path}"
        return [
            web.get(self.path, self._show),
            web.post(f"{api}/try", self._try),
            web.post(f"{api}/heard", self._note_heard),
            web.post(f"{api}/remove-speaker", self._remove_speaker),
            web.post(f"{api}/keypad", self._choose_keypad),
        ]

    def summary(self, config: Config) -> tuple[str, bool]:
        if not (ways := ways_to_sound(config)):
            return "No speaker is chosen yet", True
        if broken := next(filter(self._problem, ways), None):
            return f"The {broken} does not play", True
        heard = " and ".join(heard_ways(config)).capitalize()
        return heard or "Not known to be loud enough", not heard

    def values(self, config: Config) -> dict[str, Any]:
        return {
            "speaker": config.speaker and config.speaker.device,
            "buzzer": BUZZER in ways_to_sound(config),
            "heard": heard_ways(config),
            "keypad": config.keypad is not None,
        }

    async def _show(self, _: web.Request) -> web.Response:
        config, cards = self._config, sound_cards()
        return self._view(
            "settings_sound.html",
            config=config,
            cards=cards,
            in_use=_device_in_use(config, cards),
            tried=self._question.open_about,
            unheard=self._question.unheard,
            problem=self._problem(SPEAKER, VOLUME_FAULT.key),
            ticked=[way for way in heard_ways(config) if way in self._working_ways(config)],
            speaker_fails=bool(self._problem(SPEAKER)),
            has_buzzer=BUZZER in ways_to_sound(config),
            buzzer_problem=self._problem(BUZZER),
            buzzer_in_file=_buzzer_is_in_file(config),
            keypads={keypad.usb_id: keypad.name for keypad in reversed(usb_keypads())},
            keypad_problem=self._problem(*KEYPAD_FAULTS),
        )

    async def _try(self, request: web.Request) -> web.Response:
        device = (await read_body(request, DeviceBody)).device
        config, hardware = self._config, self._parts.hardware
        if device == BUZZER and config.bedside.has_buzzer:
            fault = hardware.sound.try_buzzer()
        elif device in (card.device for card in sound_cards()):
            speaker = (config.speaker or SpeakerConfig()).model_copy(update={"device": device})
            fault = await self._jobs.run(hardware.sound.try_speaker, speaker)
        else:
            raise web.HTTPConflict(text=NOT_PLUGGED_IN)
        if fault and fault != VOLUME_FAULT:
            raise web.HTTPConflict(text=str(fault))
        self._question.ask(device)
        return next_view(self.path)

    async def _note_heard(self, request: web.Request) -> web.Response:
        body = await read_body(request, HeardBody)
        if body.device != self._question.open_about:
            raise web.HTTPConflict(text="Play the test sound again, and then answer.")
        await self._jobs.run(self._keep_answer, body)
        self._question.answer(body.heard)
        return next_view(self.path)

    def _keep_answer(self, body: HeardBody) -> None:
        config, settings = self._config, self._parts.settings
        changes, device = _after_hearing(config, body), body.device
        if config.speaker and device == _device_in_use(config, sound_cards()):
            device = config.speaker.device
        undone = [hearing_of(device, not body.heard)]
        if changes or (not body.heard and device in ways_to_sound(config).values()):
            undone.append(TEST_ALARM_HEARD)
        # A no outweighs a yes, so a power cut between these two leaves no false tick.
        settings.note(hearing_of(device, body.heard))
        settings.change(lambda _: changes, undone)

    async def _remove_speaker(self, _: web.Request) -> web.Response:
        def edit(config: Config) -> Changes:
            if config.speaker and BUZZER not in ways_to_sound(config):
                remedy = "Choose another speaker in its place."
                raise Refused("The speaker", "is the only thing that can sound", remedy)
            return {SPEAKER_KEY: None}

        return await self._change(edit, self.path, [TEST_ALARM_HEARD])

    async def _choose_keypad(self, request: web.Request) -> web.Response:
        usb_id = (await read_body(request, KeypadBody)).usb_id
        if usb_id and usb_id not in (keypad.usb_id for keypad in usb_keypads()):
            raise web.HTTPConflict(text=NOT_PLUGGED_IN)
        return await self._change(lambda _: {KEYPAD_KEY: usb_id or None}, self.path)


def _after_hearing(config: Config, body: HeardBody) -> Changes:
    if body.device == BUZZER:
        return {} if _buzzer_is_in_file(config) else {BUZZER_KEY: body.heard}
    if not body.heard or body.device == _device_in_use(config, sound_cards()):
        return {}
    return {SPEAKER_KEY: body.device}


def _buzzer_is_in_file(config: Config) -> bool:
    bedside = config.origin.file.bedside
    return bool({"buzzer", "buzzer_heard"} & bedside.model_fields_set) or not bedside.has_buzzer


def _device_in_use(config: Config, cards: list[SoundCard]) -> str | None:
    device = config.speaker.device if config.speaker else None
    if device == ANY_USB_SPEAKER:
        return next((card.device for card in cards if card.usb), None)
    return device
