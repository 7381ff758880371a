"""From the bytes of a text file to UTF-8, without ever guessing a letter."""

import codecs
import re

from shakeloss.core.errors import InputError, Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp1250": "Central European", "cp1252": "Western", "cp1251": "Cyrillic"}
# Latin, Greek and Cyrillic letters and common signs in UTF-8. A code page all but never makes them.
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")


def to_utf8(
    data: bytes, file: str, setting: str | None, encoding: str | None, notes: Notes
) -> bytes:
    """The text as UTF-8 with no byte-order mark and with LF line ends.

    `setting` is the job key that can name the encoding; the job file itself has none.
    """
    wide = _wide_encoding(data)
    if wide:
        data = _recode(data, wide, file)
    elif data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        raise InputError(
            Problem(
                "It holds bytes that are not text.",
                "Give the file the ending of its real format, or save it again as UTF-8 text.",
                file,
                line=_line_at(data, data.index(b"\0")),
            )
        )
    if _is_utf8(data):
        if encoding and not wide and not data.isascii() and not encoding.startswith("utf"):
            notes.warn(f"{file} is valid UTF-8 and was read as such, not as {encoding}.")
        return data.removesuffix(b"\x1a")
    _refuse_mixture(data, file)
    return _recode(data, encoding or code_page_of(data, file, setting, notes), file)


def _is_utf8(data: bytes) -> bool:
    import pyarrow as pa

    try:
        offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
        text = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)])
        text.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) <= len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def _recode(data: bytes, encoding: str, file: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        raise InputError(
            Problem(
                f"It is not valid {encoding} text.",
                "Name its real encoding, or save it again as UTF-8.",
                file,
                line=_line_at(data, getattr(error, "start", 0)),
            )
        ) from None


def _refuse_mixture(data: bytes, file: str) -> None:
    """Refuse text that is partly UTF-8: no one encoding reads all of it."""
    if not _UTF8_LETTER.search(data):
        return
    utf8 = other = None
    for word in _FOREIGN_WORD.finditer(data):
        try:
            text = word[0].decode()
        except UnicodeDecodeError:
            other = other or word
        else:
            # Two letters of a code page can look like one of UTF-8; a whole word does not.
            utf8 = utf8 or (word if len(text) > 1 and _UTF8_LETTER.search(word[0]) else None)
        if utf8 and other:
            raise InputError(
                Problem(
                    f"The file mixes encodings: {quoted(other[0].decode(errors='replace'))} on "
                    f"this line is not UTF-8, while {quoted(utf8[0].decode())} on line "
                    f"{_line_at(data, utf8.start())} is.",
                    "Type the name on this line again, and save the whole file as UTF-8.",
                    file,
                    line=_line_at(data, other.start()),
                )
            )


def code_page_of(data: bytes, file: str, setting: str | None, notes: Notes) -> str:
    """The Windows code page of text that is not UTF-8, where its letters leave no doubt."""
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data)))
    for word in words:
        readings = {page: word.decode(page, "replace") for page in _CODE_PAGES}
        western = readings["cp1252"]
        # Only a word with a plain Latin letter in it is sure not to be Cyrillic or Greek.
        latin = re.search(rb"[A-Za-z]", word) or not any(map(str.isalpha, western))
        if western != readings["cp1250"] or not latin or "\ufffd" in western:
            options = "; ".join(
                f"{quoted(text)} in {page} ({_CODE_PAGES[page]})" for page, text in readings.items()
            )
            remedy = f'Set {setting}.encoding to the right one, such as "cp1250", or save'
            raise InputError(
                Problem(
                    f"The file is not UTF-8, and does not say which encoding it has. "
                    f"One word reads {options}.",
                    f"{remedy if setting else 'Save'} the file as UTF-8.",
                    file,
                    line=_line_at(data, data.index(word)),
                )
            )
    notes.read_as(
        f"{file} is not UTF-8. It reads alike in the Windows code pages cp1250 and cp1252, "
        f"which were used: {quoted(words[0].decode('cp1252'))}."
    )
    return "cp1252"
