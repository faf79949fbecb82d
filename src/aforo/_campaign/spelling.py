"""Words that people copy into a file: in their language only where the reader would read them back."""

from aforo._contracts import contracts
from aforo._text import words


def answer_as_read(kind: str, column: str, english: str, translated: str) -> str:
    spellings = ({*map(words, choice)} for choice in contracts()[kind][column].choices)
    return translated if any({words(english), words(translated)} <= each for each in spellings) else english
