"""What the reader and the settings say reaches a Spanish reader in Spanish."""

import ast
from pathlib import Path

import pytest

import aforo
from aforo._errors import AforoError
from aforo._language import speaking, t
from aforo._settings import Settings
from aforo._settings.checking import parse_toml, validated

ZONE = 'timezone = "America/Mexico_City"\n'


@pytest.mark.parametrize(
    ("text", "spanish"),
    [
        ("", "timezone: falta; agréguelo"),
        ('timezone = "it is hidden"', 'línea 1: timezone: "it is hidden" no es una zona horaria'),
        (ZONE + 'curency = "MXN"', "línea 2: curency: no existe ese ajuste; ¿quiso decir currency?"),
        (ZONE + 'date_order = "x"', "Debe ser 'dmy'"),
        (ZONE + "[resources]\nmemory_mb = -1", "Debe ser mayor"),
        ("name = Centro", "Ponga el texto entre comillas rectas"),
    ],
)
def test_a_slip_in_the_settings_is_told_in_spanish(tmp_path, text, spanish):
    (path := tmp_path / "aforo.toml").write_text(text, encoding="utf-8")
    with pytest.raises(AforoError) as raised:
        validated(Settings, parse_toml(path)[1], text, path.name)
    with speaking("es"):
        assert spanish in t.message(str(raised.value))


def test_no_error_is_given_unmarked_words():
    errors = {"AforoError", "RefusedError", "NotThisKindError", "OperatingError", "TransientError"}
    bare = [
        f"{file.name}:{call.lineno}"
        for folder in ("_reading", "_store", "_settings", "_engine", "_quality")
        for file in (Path(aforo.__file__).parent / folder).rglob("*.py")
        for call in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") in errors and call.args
        if isinstance(call.args[0], ast.Constant | ast.JoinedStr)
    ]
    assert bare == []
