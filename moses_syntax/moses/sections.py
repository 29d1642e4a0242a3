"""The sections of a moses.ini with Moses's flags over them. Each value knows where it stands."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from converters.errors import InputError
from converters.io.reading import read_lines
from converters.words import split_words
from moses_syntax.moses.flags import NO_EFFECT, OLD_FORMAT, ONLY_DEFAULT, SHORT, SUPPORTED

_TRUE, _FALSE = ("true", "yes", "y", "1"), ("false", "no", "n", "0")


class Value(NamedTuple):
    """A line of a section, an argument of a flag, or a part of either."""

    text: str
    place: str
    section: str

    def part(self, text: str) -> "Value":
        return self._replace(text=text)

    def words(self) -> list["Value"]:
        return [*map(self.part, split_words(self.text))]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {self.section}: {message}")

    def whole(self, least: int = 0) -> int:
        text = self.text
        if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) >= least):
            raise self.error(f"got {text!r}; give a whole number from {least} to 999999999")
        return int(text)

    def real(self) -> float:
        try:
            if math.isfinite(value := float(self.text)):
                return value
        except ValueError:
            pass
        raise self.error(f"got {self.text!r}; give a number")

    def truth(self) -> bool:
        if self.text.lower() not in (*_TRUE, *_FALSE):
            raise self.error(f"got {self.text!r}; give true or false")
        return self.text.lower() in _TRUE

    def one_of(self, *choices: str) -> str:
        if self.text not in choices:
            raise self.error(f"{self.text!r} is not supported; give {' or '.join(choices)}")
        return self.text


class _Section(NamedTuple):
    heading: Value  # its text is the name as it was written
    values: list[Value]


class Sections:
    def __init__(self, arguments: Sequence[str]) -> None:
        flags = _read_flags(arguments)
        if "config" not in flags or len(flags["config"].values) != 1:
            raise InputError("command line: no configuration; give one with -f moses.ini")
        self.path = flags["config"].values[0].text
        self._sections = _read_file(self.path)
        for name, (heading, values) in flags.items():
            # As in Moses, a flag replaces only as many lines as it has arguments.
            kept = self.lines(name)[len(values) :] if values and name != "weight-overwrite" else []
            self._sections[name] = _Section(heading, values + kept)
        for name, section in self._sections.items():
            self._check(name, section.heading)

    def __contains__(self, name: str) -> bool:
        return name in self._sections

    def lines(self, name: str) -> list[Value]:
        return self._sections[name].values if name in self else []

    def words(self, name: str) -> list[Value]:
        return [word for line in self.lines(name) for word in line.words()]

    def one(self, name: str, default: str = "") -> Value:
        """All of a section as one value."""
        if name not in self:
            return Value(default, self.path, name)
        heading, values = self._sections[name]
        return (values or [heading])[0].part(" ".join(value.text for value in values))

    def switch(self, name: str, default: bool = False) -> bool:
        value = self.one(name, str(default))
        return not value.text or value.truth()

    def _check(self, name: str, heading: Value) -> None:
        if name in OLD_FORMAT:
            cure = "convert the file with Moses's scripts/training/convert-moses-ini-to-v2.perl"
            raise heading.error(f"the old format of moses.ini is not supported; {cure}")
        default = ONLY_DEFAULT.get(name)
        if isinstance(default, str):
            self.one(name).one_of(default)
        elif name not in SUPPORTED | NO_EFFECT and (default is None or self.switch(name)):
            raise InputError(
                f"{heading.place}: moses-syntax-decoder does not support {heading.text}; "
                "remove it, or use Moses itself"
            )


def _heading(written: str, place: str) -> Value:
    return Value(written, place, SHORT.get(written, written))


def _read_flags(arguments: Sequence[str]) -> dict[str, _Section]:
    flags, section = {}, None
    for argument in arguments:
        if argument.startswith("-") and argument.lstrip("-")[:1].isalpha():
            heading = _heading(argument.lstrip("-"), "command line")
            section = flags[heading.section] = _Section(heading, [])
        elif section is None:
            raise InputError(f"command line: {argument!r} follows no flag; try -f moses.ini")
        else:
            section.values.append(section.heading.part(argument))
    return flags


def _read_file(path: str) -> dict[str, _Section]:
    """As in Moses, a section without lines says nothing."""
    sections: dict[str, _Section] = {}
    heading = None
    for number, line in enumerate(read_lines(path), 1):
        line, place = line.partition("#")[0].strip(), f"{path}:{number}"
        if line.startswith("[") and line.endswith("]"):
            heading = _heading(line[1:-1].strip(), place)
            if heading.text in SHORT:  # mert-moses.pl leaves a flag as a section, after the rest
                sections.pop(heading.section, None)
        elif line and heading:
            section = sections.setdefault(heading.section, _Section(heading, []))
            section.values.append(Value(line, place, heading.section))
        elif line:
            raise InputError(f"{place}: this is in no [section]; is it a moses.ini?")
    return sections
