"""Words that people copy into a file: in their language only where the reader would read them back."""

import re

from aforo._contracts import contracts
from aforo._text import words

_YES_AND_NO = (("yes", "si"), ("no",))  # of the spellings that the reader takes


def heading_as_read(kind: str, column: str, english: str, translated: str) -> str:
    contract = contracts()[kind]
    if column not in contract:  # it only guides the crew
        return translated
    is_known = words(re.sub(r"\(.*\)", "", translated)) in map(words, contract[column].aliases)
    return translated if is_known else english


def answer_as_read(kind: str, column: str, english: str, translated: str) -> str:
    spellings = ({*map(words, choice)} for choice in contracts()[kind][column].choices or _YES_AND_NO)
    return translated if any({words(english), words(translated)} <= each for each in spellings) else english
