"""What all sections of a job share."""

import codecs
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticCustomError

from shakeloss.core.wording import choices, quoted
from shakeloss.formats.source import DOUBTS, Source, built_in, built_in_names
from shakeloss.formats.tables.headers import fold, tidy
from shakeloss.formats.tables.units import parse_unit
from shakeloss.shaking.components import COMPONENTS


def fault(what: str, remedy: str) -> PydanticCustomError:
    """An error of ours, raised inside a validator. `what` follows the key's name."""
    return PydanticCustomError("ours", "{what}", {"what": what, "remedy": remedy})


class FromCommandLine(str):
    """Text given with --set: as a path it is relative to the working directory."""


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise fault("must be a number.", "Write a number in place of true or false.")
    return value


def _as_text(value: Any) -> Any:
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value).removesuffix(".0")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Share = Annotated[Number, Field(ge=0, le=1)]
Text = Annotated[str, BeforeValidator(_as_text), AfterValidator(tidy)]
Longitude = Annotated[Number, Field(ge=-180, le=360)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Position = tuple[Longitude, Latitude]
OneOrMore = BeforeValidator(
    lambda value: [value] if isinstance(value, str | int | float) else value
)


OneOrMoreTables = BeforeValidator(
    lambda value: value if isinstance(value, list | tuple) else [value]
)


# One value is short for a table in which it holds for every key.
EVERY_KEY = "*"
PerKey = BeforeValidator(lambda value: value if isinstance(value, Mapping) else {EVERY_KEY: value})


def choose(value: str, names: Collection[str]) -> str:
    """One of the names, given in any letter case."""
    for name in names:
        if fold(name) == fold(value):
            return name
    raise fault(f"cannot be {quoted(value)}.", choices(value, list(names)))


def rising(values: list[float]) -> list[float]:
    if values != sorted(set(values)):
        raise fault("does not rise.", "List the values from the smallest to the largest.")
    return values


def one_of(names: Collection[str]) -> AfterValidator:
    return AfterValidator(lambda value: choose(value, names))


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def expand(cls, value: Any) -> Any:
        """The full table that a short form stands for."""
        return value

    def changed(self, *keys: str) -> list[str]:
        """Those of the keys that differ from their default."""
        defaults = type(self).model_fields
        return [key for key in keys if getattr(self, key) != defaults[key].default]

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, value: Any) -> Any:
        value = cls.expand(value)
        if not isinstance(value, Mapping):
            return value
        folded: dict[str, Any] = {}
        for key, item in value.items():
            if fold(str(key)) in folded:
                raise fault(f"has the key {quoted(key)} twice.", "Remove one of them.")
            folded[fold(str(key))] = item
        return {key: item for key, item in folded.items() if item is not None}


def is_frame(value: Any) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


def shown(file: Any) -> str:
    return "a data frame" if is_frame(file) else str(file)


def _unit(text: str) -> str:
    if parse_unit(text) is None:
        raise fault(f"cannot be {quoted(text)}.", 'Give a unit such as "ft2", "m", "%g" or "EUR".')
    return text


class TableFile(Section):
    """A table, given as its path alone or with the settings that say how to read it."""

    built_in_folder: ClassVar[str | None] = None  # if set, a bare name is a built-in table

    file: Annotated[Any, PlainSerializer(shown)] = Field(
        description="The path; in Python, also a data frame"
    )
    sheet: Annotated[int, Field(ge=1, strict=True)] | Text | None = Field(
        None, description="A workbook's sheet, by name or by number from 1"
    )
    layer: Text | None = Field(None, description="A GeoPackage's layer, or a file in a zip archive")
    encoding: str | None = Field(None, description='Of text that is not Unicode, such as "cp1250"')
    delimiter: str | None = Field(None, description='Between cells: one character, or "tab"')
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark")
    header_row: Whole | None = Field(None, ge=1, description="The header's row, from 1")
    crs: Text | None = Field(None, description='The coordinate system, such as "EPSG:3794"')
    columns: dict[Annotated[str, AfterValidator(fold)], Text] = Field(
        {}, description='Our names for columns, each with the file\'s own, or "" for none'
    )
    units: Annotated[dict[Text, Annotated[Text, AfterValidator(_unit)]], PerKey] = Field(
        {},
        description='By column, such as "ft2", "%g", "kEUR" or "m2 per building"; or one unit for '
        "every column that it suits",
    )
    accept: Annotated[list[Annotated[str, one_of(DOUBTS)]], OneOrMore] = Field(
        [], description=f"Suspicions that you have checked: {', '.join(f'`{d}`' for d in DOUBTS)}"
    )

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | os.PathLike) or is_frame(value) else value

    @field_validator("file")
    @classmethod
    def _resolve(cls, file: Any, info: ValidationInfo) -> Any:
        return cls.resolved(file, info)

    @classmethod
    def resolved(cls, file: Any, info: ValidationInfo) -> Any:
        if is_frame(file):
            return file
        if not isinstance(file, str | os.PathLike) or not str(file).strip() or "\0" in str(file):
            raise fault("must be the path of a file.", 'Write it in quotes, like "stock.csv".')
        text = str(file).strip()
        if cls.built_in_folder and isinstance(file, str) and not set(text) & set("./\\"):
            names = built_in_names(cls.built_in_folder)
            if text.lower() not in names:
                remedy = (
                    f"{choices(text, names)} Or give the path of your own table; a folder here "
                    f"is {quoted(f'./{text}')}."
                )
                raise fault(f"cannot be {quoted(text)}: nothing built in has that name.", remedy)
            return text.lower()
        folder = Path() if isinstance(file, FromCommandLine) else (info.context or Path())
        # os.path, unlike pathlib, never raises on a path that the system rejects.
        path = os.path.join(folder, os.path.expanduser(text))  # noqa: PTH111, PTH118
        if not os.path.exists(path):  # noqa: PTH110
            path = path.replace("\\", "/")  # the job may have been written on Windows
        return Path(os.path.realpath(path))

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"ab  ".decode(name, "ignore")
            return codecs.lookup(name).name
        except (LookupError, ValueError):
            remedy = 'Name one such as "cp1250", "cp1251", "cp1252" or "iso-8859-2".'
            raise fault(f"cannot be {quoted(name)}.", remedy) from None

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, text: str) -> str:
        text = "\t" if text.lower() in ("tab", "\\t") else text
        if len(text) != 1 or not text.isascii() or text.isalnum() or text in '"\r\n\0':
            raise fault(f"cannot be {quoted(text)}.", 'Give one sign such as ";", or "tab".')
        return text

    def source(self, setting: str) -> Source:
        if self.built_in_folder and isinstance(self.file, str):
            return built_in(self.built_in_folder, self.file, setting)
        return Source(
            setting=setting, **{key: getattr(self, key) for key in TableFile.model_fields}
        )


Rising = AfterValidator(rising)


class ShakingFile(TableFile):
    """A file of shaking, with what its numbers mean where the file does not say."""

    component: Annotated[str, one_of(COMPONENTS)] | None = Field(
        None,
        description="`geometric_mean`, `rotd50` or `larger` of the two horizontals. By default the "
        "larger in a ShakeMap's grid, and else the geometric mean",
    )
    ground: Annotated[str, one_of(("rock", "surface"))] | None = Field(
        None, description="Whether fields or curves are on `rock` or at the `surface`"
    )

    def source(self, setting: str) -> Source:
        return replace(super().source(setting), component=self.component, ground=self.ground)
