"""SubRip and WebVTT. A sentence is translated whole, and then shared out over its lines and cues.

pysubs2 and its kin rewrite a whole file, so the lines are read here."""

import html
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, groupby, islice, pairwise
from typing import NamedTuple

import regex

from converters.documents.document import Document, Edit, Gap, Reading
from converters.documents.segment import Code, Content, Kind, Segment, content_of, plain
from converters.documents.text import Lines, ends_sentence
from converters.errors import InputError
from converters.io.reading import decode_whole

_MAX_PAUSE = 1.5  # seconds between two cues of one sentence
_MAX_CUES = 4  # of one sentence: beyond that, words would show too far from when they are said
_MAX_STYLE = 8  # of the innermost open tags, by which two lines are compared

_LINE = re.compile(r"\ufeff?([^\r\n]*+)(?:\r{0,2}\n|\r|\Z)")
_TIME = r"((?:\d{1,4}:)?\d{1,2}:\d{1,2})(?:[,.:](\d{1,3}))?"
_TIMING = re.compile(rf"\s*+{_TIME}\s*+[-–—]+>\s*+{_TIME}")
_TAG = r"<(/?)([a-zA-Z]++)[^<>\r\n]*+>|<\d[\d:.]*+>|\{\\[^{}\r\n]*+\}|\{/?[biu]\}"
_TAGS = re.compile(_TAG)
_SPEAKER = re.compile(rf"(?:\s|{_TAG})*+(?:[-‐–—](?!\d)|>>|&gt;&gt;|[♪♫#](?!\w))[-\s>♪♫]*+")
_STARTS = regex.compile(r"[\[(]|\p{Lu}[\p{Lu} .]{1,30}:")  # a sound, or a speaker's name
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}ー、。，！？]"
_WORD = regex.compile(
    rf"(?:{_UNSPACED}[\p{{P}}\p{{M}}ー]*|(?:(?!{_UNSPACED})[^ ])+)(?: +[-–—](?= ))?| +"
)
_IS_UNSPACED = regex.compile(f"{_UNSPACED}{{2}}")
# SubRip has no escapes, so an invisible word joiner keeps text from being read as syntax.
_SRT_SYNTAX = re.compile(r"<(?= */? *[a-zA-Z][^<>]*>|\d[\d:.]*>)|\{(?=\\|/?[biu]\})|-(?=>)")


class _Cue(NamedTuple):
    begins: float
    ends: float
    lines: list[tuple[int, int]]


class _Line(NamedTuple):
    """A line's text, without the dash and the tags at its ends that stay where they are."""

    cue: _Cue
    start: int
    end: int
    content: Content
    style: tuple[str, ...]  # the tags that stay, and that are open around it
    is_new: bool  # another speaker begins


def srt_document(data: bytes, reading: Reading) -> Document:
    text, encoding = decode_whole(data, reading.name, reading.encoding)
    cues = _cues(text, reading, numbered=True)
    if not cues and text.strip("\ufeff \t\r\n"):
        cure = "each needs a line such as 00:00:01,000 --> 00:00:03,500"
        raise InputError(f"{reading.name}:1: it has no subtitles; {cure}")
    escape = partial(_SRT_SYNTAX.sub, "\\g<0>\u2060")
    return Document(text, _gaps(text, cues, str, escape), encoding)


def vtt_document(data: bytes, reading: Reading) -> Document:
    text, encoding = decode_whole(data, reading.name, reading.encoding)
    if not re.match(r"\ufeff?\s*WEBVTT", text):
        cure = "add that line, or pass --format srt if it is SubRip"
        raise InputError(f"{reading.name}:1: it does not begin with WEBVTT; {cure}")
    cues, escape = _cues(text, reading, numbered=False), partial(html.escape, quote=False)
    return Document(text, _gaps(text, cues, _unescaped, escape), encoding, "xmlcharrefreplace")


def _unescaped(text: str) -> str:
    return re.sub(r"&#?\w{1,31};", lambda entity: html.unescape(entity[0]), text)


def _cues(text: str, reading: Reading, numbered: bool) -> list[_Cue]:
    """A cue's text runs from its timing to a blank line. In SubRip it may go on after one."""
    cues, is_open, is_note, is_after_blank = list[_Cue](), False, False, False
    for number, (line, following) in enumerate(pairwise(_LINE.finditer(text + "\n")), 1):
        precedes_timing, is_number = _TIMING.match(following[1]), line[1].strip().isdigit()
        if timing := _TIMING.match(line[1]):
            cues.append(_Cue(_seconds(*timing.group(1, 2)), _seconds(*timing.group(3, 4)), []))
            is_open = True
        elif not line[1].strip():  # in WebVTT, a line of spaces ends nothing
            is_open, is_note = is_open and (numbered or bool(line[1])), False
        elif "-->" in line[1] and re.match(r"\s*\d", line[1]):
            cure = "write it as 00:00:01,000 --> 00:00:03,500, with full stops in WebVTT"
            raise InputError(f"{reading.name}:{number}: this timing cannot be read; {cure}")
        elif (precedes_timing and (is_number or not is_open)) or (is_number and is_after_blank):
            pass  # the next cue's number or name
        elif is_open and not (precedes_timing and is_after_blank):
            cues[-1].lines.append(line.span(1))
        elif not is_note:
            is_note = True
            if not re.match(r"\s*(?:WEBVTT|NOTE|STYLE|REGION)\b", line[1]):
                reading.tally.add("blocks without a timing, left as they are", number)
        is_after_blank = not line[1].strip()
    return cues


def _seconds(clock: str, fraction: str | None) -> float:
    whole = sum(int(part) * 60**power for power, part in enumerate(reversed(clock.split(":"))))
    return float(whole) + float(f"0.{fraction or 0}")


def _lines(text: str, cue: _Cue, unescape: Callable[[str], str]) -> Iterator[_Line]:
    tags = [list(_TAGS.finditer(text, *span)) for span in cue.lines]
    partners = _partners([tag for found in tags for tag in found])
    edges = [_edges(text, *span, found) for span, found in zip(cue.lines, tags, strict=True)]
    outer = {
        tag.start()
        for (start, end), found in zip(edges, tags, strict=True)
        for tag in found
        if not start <= tag.start() < end
    }
    style: dict[int, str] = {}
    for span, (start, end), found in zip(cue.lines, edges, tags, strict=True):
        speaker = _SPEAKER.match(text, *span)
        floor = speaker.end() if speaker else span[0]
        # A tag at an end moves with its words if its partner stands among words.
        for tag in found:
            if tag.start() >= floor and partners.get(tag.start(), tag.start()) not in outer:
                start, end = min(start, tag.start()), max(end, tag.end())
        start = max(start, floor)
        for tag in found:
            if tag.start() < start and tag[2] and not tag[1]:
                style[tag.start()] = tag[0]
        parts, position = list[str | Code](), start
        for tag in found:
            if start <= tag.start() < end:
                kind = Kind.POINT if not tag[2] else Kind.CLOSING if tag[1] else Kind.OPENING
                key = str(min(tag.start(), partners.get(tag.start(), tag.start())))
                code = Code(kind, tag[0], key, markup=True, ordered=tag[0][1].isdigit())
                parts += unescape(text[position : tag.start()]), code
                position = tag.end()
        content = content_of([*parts, unescape(text[position:end])])
        is_new = bool(speaker) or any(
            tag[2] == "v" and not tag[1] and cue.lines[0] != span for tag in found
        )
        yield _Line(
            cue, start, end, content, tuple(islice(reversed(style.values()), _MAX_STYLE)), is_new
        )
        for tag in found:
            if tag[1]:
                style.pop(partners.get(tag.start(), -1), None)


def _partners(tags: list[re.Match[str]]) -> dict[int, int]:
    """From where each paired tag starts to where its partner does."""
    partners, opened = dict[int, int](), list[re.Match[str]]()
    for tag in tags:
        if tag[1] and opened and opened[-1][2].lower() == tag[2].lower():
            opening = opened.pop()
            partners[opening.start()], partners[tag.start()] = tag.start(), opening.start()
        elif tag[2] and not tag[1]:
            opened.append(tag)
    return partners


def _edges(text: str, start: int, end: int, tags: list[re.Match[str]]) -> tuple[int, int]:
    """Where a line's words start and end, without the tags and the space around them."""
    bare = _TAGS.sub(lambda tag: " " * len(tag[0]), text[start:end]) if tags else text[start:end]
    return end - len(bare.lstrip()), start + len(bare.rstrip().rstrip("♪♫").rstrip())


def _continues(run: list[_Line], line: _Line) -> bool:
    """Whether a line goes on with the sentence of those before it."""
    last, words = run[-1], plain(line.content)
    if line.is_new or line.style != last.style or _STARTS.match(words):
        return False
    has_ended = ends_sentence(before := plain(last.content)) or before.endswith("]")
    if line.cue is last.cue:
        return not has_ended or words[:1].islower()
    # Over cues only on good evidence, and with no tags that could land in another cue.
    return (
        not has_ended
        and (words[:1].islower() or bool(re.match(r"I\b", words)))
        and 0 <= line.cue.begins - last.cue.ends <= _MAX_PAUSE
        and len({id(each.cue) for each in run}) < _MAX_CUES
        and all(isinstance(part, str) for each in (*run, line) for part in each.content)
    )


def _gaps(
    text: str, cues: list[_Cue], unescape: Callable[[str], str], escape: Callable[[str], str]
) -> list[Gap]:
    runs: list[list[_Line]] = [[]]
    for cue in cues:
        lines = list(_lines(text, cue, unescape))
        has_tags = any(isinstance(part, Code) for line in lines for part in line.content)
        for line in lines:
            if not any(map(str.isalnum, plain(line.content))):
                runs.append([])
            elif runs[-1] and not (has_tags and line is lines[0]) and _continues(runs[-1], line):
                runs[-1].append(line)
            else:
                runs.append([line])
    numbers = Lines(text)
    return [
        Gap(Segment(_joined(run), numbers.at(run[0].start)), partial(_fill, run, escape))
        for run in runs
        if any(character.isalpha() for line in run for character in plain(line.content))
    ]


def _joined(run: list[_Line]) -> Content:
    parts = list(run[0].content)
    for before, line in pairwise(run):
        meeting = plain(before.content)[-1] + plain(line.content)[0]
        parts += "" if _IS_UNSPACED.match(meeting) else " ", *line.content
    counts = Counter(part.key for part in parts if isinstance(part, Code))
    return content_of(
        Code(Kind.BREAK, part.text, part.key, markup=True)  # its partner is elsewhere
        if isinstance(part, Code) and part.kind is not Kind.POINT and counts[part.key] == 1
        else part
        for part in parts
    )


def _fill(run: list[_Line], escape: Callable[[str], str], content: Content) -> Iterator[Edit]:
    times = (p for line in run for p in line.content if isinstance(p, Code) and p.ordered)
    words: list[tuple[str, int]] = []  # each as it is written, and its width on the screen
    is_joined = False
    for part in content:
        if isinstance(part, Code):
            found = [(next(times, part).text if part.ordered else part.text, 0)]
        else:
            spaced = re.sub(r"[ \t\r\n]+", " ", part)
            found = [(word, len(word)) for word in _WORD.findall(escape(spaced))]
        for number, (written, width) in enumerate(found):
            is_space = written[0] == " "
            if words and (is_space or (is_joined and not number)):
                words[-1] = words[-1][0] + written, words[-1][1] + width
            elif not is_space:
                words.append((written, width))
            is_joined = not is_space
    if not words:
        return
    cues = [list(lines) for _, lines in groupby(run, lambda line: id(line.cue))]
    shares = _shared(words, [sum(map(_width, lines)) for lines in cues])
    for number, lines in enumerate(cues):
        # No cue may be empty, so if words are too few the last one stays on the screen.
        texts = _shared(shares[min(number, len(shares) - 1)], [*map(_width, lines)])
        for line, text in zip(lines, texts, strict=False):
            yield Edit(line.start, line.end, "".join(word for word, _ in text).strip(" "))
        if len(texts) < len(lines):
            yield Edit(lines[len(texts) - 1].end, lines[-1].end, "")


def _width(line: _Line) -> int:
    return len(plain(line.content))


def _shared(words: list[tuple[str, int]], weights: Sequence[int]) -> list[list[tuple[str, int]]]:
    """Cuts words into parts whose widths go as the weights do, by choice after punctuation.
    No part is empty, so there may be fewer parts than weights."""
    weights = weights[: len(words)]
    ends = list(accumulate((width for _, width in words), initial=0))
    cuts, scale = [0], ends[-1] / sum(weights)
    for number, weight in enumerate(accumulate(weights[:-1]), 1):
        best, cost = cuts[-1] + 1, float("inf")
        for cut in range(best, len(words) - (len(weights) - number) + 1):
            beyond = ends[cut] - weight * scale
            here = abs(beyond) - 6 * words[cut - 1][0].rstrip().endswith(tuple(",;:.!?、，。"))
            best, cost = (cut, here) if here < cost else (best, cost)
            if beyond > 6:
                break
        cuts.append(best)
    return [words[start:end] for start, end in pairwise([*cuts, len(words)])]
