"""Help that names a flag's value in words, where Typer would give its Python type."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_WORDS = {"bool": "", "path": "PATH", "int": "N", "float": "NUMBER"}


def _reword(command: TyperCommand | TyperGroup, context: Any) -> None:
    parameter: Any
    for parameter in command.get_params(context):
        if hasattr(parameter, "display_type_rich"):  # an older Typer needs none of this
            shown = (parameter.display_type_rich(ctx=context) or "bool").lower()
            word = next((word for kind, word in _WORDS.items() if kind in shown), "TEXT")
            parameter.display_type_rich = lambda ctx, word=word: word


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _reword(self, ctx)
        super().format_help(ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _reword(self, ctx)
        super().format_help(ctx, formatter)
