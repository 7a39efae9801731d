"""The one error that users are meant to see."""

REPORT_REMEDY = "Switch Nightbell off and on again. If it happens again, tell whoever installed it."


class InputError(Exception):
    """Something that the user gave cannot be used. It prints as one line, with no traceback."""

    def __init__(self, subject: object, cause: str, remedy: str) -> None:
        super().__init__(str(subject), cause, remedy)
        self.subject = str(subject)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        line = f"{self.subject}: {self.cause.rstrip('.')}. {self.remedy}"
        return "".join(letter if letter.isprintable() else " " for letter in line)


class Refused(InputError):
    """Nothing is wrong with what was asked, but it cannot be done now."""


def unreadable(path: object, error: OSError) -> InputError:
    return InputError(
        path, f"cannot be read ({error.strerror or error})", "Check the path and its permissions."
    )


def unwritable(path: object, error: OSError) -> InputError:
    cause = f"cannot be written ({error.strerror or error})"
    return InputError(path, cause, "Choose a writable folder with free space.")
