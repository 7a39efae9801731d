"""Questions at the terminal."""

import sys
from collections.abc import Sequence

from nightbell.core import InputError


def attended() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()


def ask(question: str) -> str:
    try:
        return input(f"{question} ").strip().lower()
    except EOFError:
        print()
        raise InputError("The terminal", "gave no answer", "Run this at a keyboard.") from None
    except UnicodeDecodeError:
        return ask(question)


def confirm(question: str, default: bool | None) -> bool:
    """With no default, only an answer that is typed out counts."""
    hint = {True: "[Y/n]", False: "[y/N]", None: "[y/n]"}[default]
    meanings = {"y": True, "yes": True, "n": False, "no": False, "": default}
    while (meaning := meanings.get(ask(f"{question} {hint}"))) is None:
        print("Type y or n.")
    return meaning


def choose(question: str, choices: Sequence[str]) -> str:
    numbered = {str(number): choice for number, choice in enumerate(choices, 1)}
    print("  " + "   ".join(f"{number}) {choice}" for number, choice in numbered.items()))
    while (answer := numbered.get(typed := ask(question), typed)) not in choices:
        print(f"Type a number from 1 to {len(choices)}.")
    return answer
