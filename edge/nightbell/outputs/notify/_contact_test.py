"""A test message to one contact, which only that person's answer can prove."""

import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from enum import StrEnum, auto

from nightbell.config import ContactConfig
from nightbell.core import Fault, InputError, in_background
from nightbell.outputs.notify._channel import (
    Channel,
    DeliveryError,
    ReceiptState,
    as_delivery_error,
)
from nightbell.outputs.notify._channels import channel_of
from nightbell.outputs.notify._message import Message, MessageKind

PATIENCE_S = 180


class Progress(StrEnum):
    SENDING = auto()
    WAITING = auto()
    ANSWERED = auto()
    UNANSWERED = auto()
    FAILED = auto()
    STOPPED = auto()


class ContactTest:
    """It runs on a thread of its own, and apart from the alarm, which it can never silence.

    Where the service has no Acknowledge button, the message holds a code to be read back.
    `keep` is told whether the contact was proved, before `progress` shows it.
    """

    def __init__(self, contact: ContactConfig, wearer: str, keep: Callable[[bool], None]) -> None:
        self.progress = Progress.SENDING
        self.fault: Fault | None = None
        self.needs_code = not contact.can_acknowledge
        self._contact = contact
        self._wearer = wearer
        self._keep = keep
        self._code = f"{1000 + secrets.randbelow(9000)}"
        self._code_was_given = False
        self._ending = threading.Event()
        self._outcome = in_background(self._run, "contact test")

    @property
    def running(self) -> bool:
        return self.progress in (Progress.SENDING, Progress.WAITING)

    def give_code(self, code: str) -> bool:
        """Whether it is the right one. If so, this waits until the proof has been kept."""
        if not (self.running and code.strip() == self._code):
            return False
        self._code_was_given = True
        self._ending.set()
        self._outcome.result()
        return True

    def stop(self) -> None:
        if self.running:
            self.progress = Progress.STOPPED
            self._ending.set()

    def _run(self) -> None:
        try:
            with as_delivery_error():
                answered = self._ask(channel_of(self._contact, self._wearer))
            progress = Progress.ANSWERED if answered else Progress.UNANSWERED
        except DeliveryError as error:
            self.fault, progress = error.fault(self._contact.label), Progress.FAILED
        if self.progress is Progress.STOPPED:
            return
        try:
            self._keep(progress is Progress.ANSWERED)
        except InputError as error:
            unsaved = Fault("settings", "The result of the test could not be saved.", error.remedy)
            self.fault, progress = self.fault or unsaved, Progress.FAILED
        self.progress = progress

    def _ask(self, channel: Channel) -> bool:
        message = self._message()
        if self.needs_code:
            channel.check(message)
            self._note_sent()
            self._ending.wait(PATIENCE_S)
            return self._code_was_given
        receipt = channel.send(replace(message, call_id=f"check-{message.id}"))
        assert receipt
        self._note_sent()
        try:
            return self._is_acknowledged(channel, receipt)
        finally:
            with suppress(DeliveryError):  # A test stops ringing by itself.
                channel.cancel(receipt)

    def _note_sent(self) -> None:
        if not self._ending.is_set():
            self.progress = Progress.WAITING

    def _is_acknowledged(self, channel: Channel, receipt: str) -> bool:
        until_s = time.monotonic() + PATIENCE_S
        while not self._ending.wait(channel.poll_s):
            is_last = time.monotonic() >= until_s
            try:
                if channel.poll(receipt) is ReceiptState.ACKNOWLEDGED:
                    return True
            except DeliveryError as error:
                if error.denied or is_last:
                    raise
            if is_last:
                break
        return False

    def _message(self) -> Message:
        answer = "Press Acknowledge to show that it reached you."
        if self.needs_code:
            answer = f"Give the code {self._code} to whoever is setting it up."
        body = f"You are a contact for this seizure alarm. A real one is as loud as this. {answer}"
        title = f"{self._wearer}: Please answer this test"
        return Message(MessageKind.CHECK, title, body, datetime.now().astimezone(), test=True)
