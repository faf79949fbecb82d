"""Reads a TOML file into a model, and names each slip with its line."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from aforo._errors import AforoError
from aforo._language import languages
from aforo._text import decoded, line_of_other_encoding, say

# Pydantic's own words, marked so that the catalogues hold them.
_PYDANTIC_CAUSES = (
    say("Input should be a valid number"),
    say("Input should be a valid number, unable to parse string as a number"),
    say("Input should be a valid integer"),
    say("Input should be a valid integer, unable to parse string as an integer"),
    say("Input should be a valid integer, got a number with a fractional part"),
    say("Input should be a finite number"),
    say("Input should be a valid string"),
    say("Input should be a valid boolean"),
    say("Input should be a valid boolean, unable to interpret input"),
    say("Input should be a valid list"),
    say("Input should be a valid dictionary"),
    say("Input should be greater than or equal to {x}"),
    say("Input should be less than or equal to {x}"),
    say("Input should be greater than {x}"),
    say("Input should be less than {x}"),
    say("Input should be '{first}' or '{last}'"),
)

Model = TypeVar("Model", bound=BaseModel)


def _known_language(code: str) -> str:
    if code not in languages():
        raise ValueError(say("use one of {codes}", codes=", ".join(languages())))
    return code


LanguageCode = Annotated[str, AfterValidator(_known_language)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _table_at(table: Any, location: tuple[int | str, ...]) -> type[BaseModel]:
    for step in location:
        if isinstance(step, str):
            annotation = table.model_fields[step].annotation
            table = next(iter(get_args(annotation)), annotation)
    return table  # type: ignore[no-any-return]


def _cause(model: type[BaseModel], error: Any) -> str:
    location = error["loc"]
    if error["type"] == "missing":
        if location == ("timezone",):
            return say('it is missing; add it, such as timezone = "America/Mexico_City"')
        return say("it is missing; add it")
    if error["type"] == "extra_forbidden":
        known = _table_at(model, location[:-1]).model_fields
        if location[-1] in model.model_fields:
            return say("it belongs at the top of the file, above the first [table]")
        close = difflib.get_close_matches(str(location[-1]), known, n=1)
        if close:
            return say("no such setting; did you mean {name}?", name=close[0])
        return say("no such setting; use {names}", names=", ".join(known))
    return str(error["msg"]).removeprefix("Value error, ")


def parse_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """A TOML file's text and content."""
    raw = path.read_bytes()
    if line := line_of_other_encoding(raw):
        raise AforoError(
            say(
                "{file}, line {line}: this line is not in UTF-8, as other text in the file is. "
                "Type its accented letters again, and save the file as UTF-8.",
                file=path.name,
                line=line,
            )
        )
    text = decoded(raw)
    try:
        return text, tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise AforoError(
            say(
                '{file}: {cause}. Put text in straight quotes, as in name = "Centro", and use / in paths.',
                file=path.name,
                cause=error,
            )
        ) from None


def validated(model: type[Model], document: dict[str, Any], text: str, file_name: str) -> Model:
    """Each slip is named, with its line where the key stands only once in the text."""
    try:
        return model.model_validate(document)
    except ValidationError as invalid:
        problems = []
        for error in invalid.errors():
            names = [step for step in error["loc"] if isinstance(step, str)]
            key = re.compile(rf"\s*\[*{re.escape(names[-1])}\s*[=\]]" if names else "(?!)")
            lines = [number for number, line in enumerate(text.splitlines(), 1) if key.match(line)]
            entry = next((step + 1 for step in error["loc"] if isinstance(step, int)), None)
            slip = ": ".join(filter(None, (".".join(names), _cause(model, error))))
            if len(lines) == 1:
                problems.append(say("{file}, line {count}: {cause}", file=file_name, count=lines[0], cause=slip))
            elif entry:
                problems.append(say("{file}, entry {count}: {cause}", file=file_name, count=entry, cause=slip))
            else:
                problems.append(f"{file_name}: {slip}")
        raise AforoError("\n".join(problems)) from None
