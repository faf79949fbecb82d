"""Reads a TOML file into a model, and names each slip with its line."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from aforo._errors import AforoError
from aforo._language import languages
from aforo._messages import filled, joined, say
from aforo._text import decoded, line_of_other_encoding

# Pydantic's own words, by the type that it gives each slip.
_PYDANTIC_CAUSES = {
    "float_type": say("Input should be a valid number", code="setting_float_type"),
    "float_parsing": say(
        "Input should be a valid number, unable to parse string as a number", code="setting_float_parsing"
    ),
    "int_type": say("Input should be a valid integer", code="setting_int_type"),
    "int_parsing": say(
        "Input should be a valid integer, unable to parse string as an integer", code="setting_int_parsing"
    ),
    "int_from_float": say(
        "Input should be a valid integer, got a number with a fractional part", code="setting_int_from_float"
    ),
    "finite_number": say("Input should be a finite number", code="setting_finite_number"),
    "string_type": say("Input should be a valid string", code="setting_string_type"),
    "bool_type": say("Input should be a valid boolean", code="setting_bool_type"),
    "bool_parsing": say("Input should be a valid boolean, unable to interpret input", code="setting_bool_parsing"),
    "list_type": say("Input should be a valid list", code="setting_list_type"),
    "dict_type": say("Input should be a valid dictionary", code="setting_dict_type"),
    "greater_than_equal": say("Input should be greater than or equal to {x}", code="setting_greater_than_equal"),
    "less_than_equal": say("Input should be less than or equal to {x}", code="setting_less_than_equal"),
    "greater_than": say("Input should be greater than {x}", code="setting_greater_than"),
    "less_than": say("Input should be less than {x}", code="setting_less_than"),
    "literal_error": say("Input should be '{first}' or '{last}'", code="setting_literal_error"),
}

Model = TypeVar("Model", bound=BaseModel)


def _known_language(code: str) -> str:
    if code not in languages():
        raise ValueError(say("use one of {codes}", code="language_unknown", codes=", ".join(languages())))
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


def _in_our_words(error: Any) -> str:
    context = error.get("ctx", {})
    if error["type"] == "value_error":
        return str(context["error"])
    if error["type"] not in _PYDANTIC_CAUSES:
        return str(error["msg"])
    wording = _PYDANTIC_CAUSES[error["type"]]
    if error["type"] == "literal_error":
        first, _, last = context["expected"][1:-1].rpartition("' or '")
        return filled(wording, first=first, last=last) if first else str(error["msg"])
    return filled(wording, x=f"{next(iter(context.values())):.15g}") if context else wording


def _cause(model: type[BaseModel], error: Any) -> str:
    location = error["loc"]
    if error["type"] == "missing":
        if location == ("timezone",):
            return say('it is missing; add it, such as timezone = "America/Mexico_City"', code="timezone_missing")
        return say("it is missing; add it", code="setting_missing")
    if error["type"] == "extra_forbidden":
        known = _table_at(model, location[:-1]).model_fields
        if location[-1] in model.model_fields:
            return say("it belongs at the top of the file, above the first [table]", code="setting_misplaced")
        close = difflib.get_close_matches(str(location[-1]), known, n=1)
        if close:
            return say("no such setting; did you mean {name}?", code="setting_misspelt", name=close[0])
        return say("no such setting; use {names}", code="setting_unknown", names=", ".join(known))
    return _in_our_words(error)


def parse_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """A TOML file's text and content."""
    raw = path.read_bytes()
    if line := line_of_other_encoding(raw):
        raise AforoError(
            say(
                "{file}, line {line}: this line is not in UTF-8, as other text in the file is. "
                "Type its accented letters again, and save the file as UTF-8.",
                code="settings_encodings_mixed",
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
                code="settings_not_toml",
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
            slip = joined(": ", (".".join(names), _cause(model, error)))
            if len(lines) == 1:
                problems.append(
                    say(
                        "{file}, line {count}: {cause}",
                        code="in_settings_line",
                        file=file_name,
                        count=lines[0],
                        cause=slip,
                    )
                )
            elif entry:
                problems.append(
                    say(
                        "{file}, entry {count}: {cause}",
                        code="in_settings_entry",
                        file=file_name,
                        count=entry,
                        cause=slip,
                    )
                )
            else:
                problems.append(joined(": ", (file_name, slip)))
        raise AforoError(joined("\n", problems)) from None
