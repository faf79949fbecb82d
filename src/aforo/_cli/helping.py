"""The commands' help and click's own words, in the user's language."""

import inspect
from collections.abc import Iterator
from typing import Any

import click

from aforo._language import ENGLISH, t

# As click words them. One that a later click words otherwise stays in English.
_CLICK_SENTENCES = (
    *("Usage:", "Options", "Commands", "required", "default: {default}", "Aborted!", "Error: {message}"),
    *("Missing argument", "Missing option", "Missing command.", "Try '{command} {option}' for help."),
    *("Invalid value: {message}", "Invalid value for {param_hint}: {message}"),
    *("No such command {name!r}.", "No such option {name!r}.", "Option {name!r} does not take a value."),
    *("Option {name!r} requires an argument.", "Did you mean {possibility}?"),
    "(Did you mean one of: {possibilities}?)",
    *("Got unexpected extra argument ({args})", "Got unexpected extra arguments ({args})"),
    *("{value!r} is not one of {choices}.", "{value} is not in the range {range}."),
    *("{value!r} does not match the format {format}.", "{value!r} does not match the formats {formats}."),
)
# click fills these with English nouns, so the catalogues have them without.
_REWORDED = {
    "{name} {filename!r} does not exist.": "{filename!r} does not exist.",
    "{name} {filename!r} is a directory.": "{filename!r} is a directory.",
    "{name} {filename!r} is not readable.": "{filename!r} is not readable.",
    "{value!r} is not a valid {number_type}.": "{value!r} is not a valid number here.",
}
_USAGE_WORDS = ("[OPTIONS]", "COMMAND", "[ARGS]...")
_VERBATIM = "\b"  # click's mark for an example


def _gettext(english: str) -> str:
    if english in _REWORDED and t.code != ENGLISH:
        return t(_REWORDED[english])
    return t(english) if english in _CLICK_SENTENCES else english


def _ngettext(one: str, many: str, count: int) -> str:
    return _gettext(one if count == 1 else many)


def _paragraphs(text: str) -> list[str]:
    paragraphs = inspect.cleandoc(text).split("\n\n")
    return [each if each.startswith(_VERBATIM) else " ".join(each.split()) for each in paragraphs]


def _with_help(context: click.Context) -> list[Any]:
    """All whose help shows on this command's page."""
    command = context.command
    shown = (command, *command.get_params(context), *getattr(command, "commands", {}).values())
    return [each for each in shown if getattr(each, "help", None)]


class _Formatter(click.HelpFormatter):
    def write_usage(self, prog: str, args: str = "", prefix: str | None = None) -> None:
        super().write_usage(prog, " ".join(t(word) if word in _USAGE_WORDS else word for word in args.split()), prefix)


class _Context(click.Context):
    formatter_class = _Formatter

    def get_help(self) -> str:
        """Translated only when it is asked for, as reading a catalogue takes time."""
        english = [(each, each.help) for each in _with_help(self)]
        try:
            for each, text in english:
                each.help = "\n\n".join(map(t, _paragraphs(text)))
            return super().get_help()
        finally:
            for each, text in english:
                each.help = text


def _commands(command: click.Command) -> Iterator[click.Command]:
    yield command
    for inner in getattr(command, "commands", {}).values():
        yield from _commands(inner)


def translate_help(group: click.Group) -> None:
    for command in _commands(group):
        command.context_class = _Context
    # click asks gettext's global domain, which reads only compiled catalogues and knows nothing of AFORO_LANG.
    for module in (click.core, click.exceptions, click.formatting, click.parser, click.types):
        vars(module).update(_=_gettext, ngettext=_ngettext)


def help_texts() -> Iterator[str]:
    """For the catalogues."""
    from aforo._cli import cli

    yield from (*_CLICK_SENTENCES, *_REWORDED.values(), *_USAGE_WORDS)
    for command in _commands(cli):
        for each in _with_help(click.Context(command, **cli.context_settings)):
            yield from (paragraph for paragraph in _paragraphs(each.help) if not paragraph.startswith(_VERBATIM))
