"""Help in the usual notation. typer's own shows Python's types, as in `<list[Path]>`."""

import re
from inspect import cleandoc
from typing import Any

import typer
from typer.core import TyperCommand

TYPE_NAMES = {"int": "N", "float": "N", "path": "PATH", "str": "TEXT"}


class PlainCommand(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        return ["[OPTIONS]", *(_name(a) if a.required else f"[{_name(a)}]" for a in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            if record and parameter.param_type_name == "option":
                sections["Options"].append((_plain_type(record[0]), _plain_range(record[1])))
            elif record and (text := getattr(parameter, "help", None)):
                sections["Arguments"].append((_name(parameter), text))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def use_plain_help(app: typer.Typer) -> None:
    for command in app.registered_commands:
        command.cls = PlainCommand
        # Without this, the list of commands cuts each summary short.
        summary = cleandoc(command.help or command.callback.__doc__ or "").partition("\n\n")[0]
        command.short_help = command.short_help or summary.replace("\n", " ")
    for group in app.registered_groups:
        if group.typer_instance:
            use_plain_help(group.typer_instance)


def _name(argument: Any) -> str:
    name = str(argument.metavar or argument.name.upper()).removesuffix("...")
    return f"{name}..." if argument.nargs == -1 else name


def _plain_type(option: str) -> str:
    def plain(match: re.Match[str]) -> str:
        word = match[1].removeprefix("list[").rstrip("]").removesuffix(" range")
        return TYPE_NAMES.get(word.lower(), word)

    return re.sub(r"<([^<>]+)>", plain, option)


def _plain_range(text: str) -> str:
    text = re.sub(r"([\d.e-]+)<=x<=([\d.e-]+)", r"\1 to \2", text)
    return re.sub(r"\bx>=([\d.e-]+)", r"\1 or more", text)
