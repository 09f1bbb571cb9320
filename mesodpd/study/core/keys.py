"""What the tables of a study file are made of, and how their mistakes are reported."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails, core_schema

from mesodpd.io.text import existing_file
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.units import magnitude

Value = TypeVar("Value")
Table = TypeVar("Table", bound="Keys")


class KeyMistake(ValueError):
    """A mistake in one key of the table that is being read."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Keys(BaseModel):
    """A table of a study file. The docstring under each field is its line in the manual."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @classmethod
    def key_names(cls) -> list[str]:
        """The keys as a file spells them."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def unknown_key_advice(cls, key: str) -> str:
        """What to tell someone who wrote `key` in this table."""
        return suggestion(key, cls.key_names())

    @model_validator(mode="before")
    @classmethod
    def _match_spelling(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        known = {name.lower(): name for name in cls.key_names()}
        matched = {}
        for key, value in table.items():
            name = known.get(str(key).lower())
            if name is None:
                raise KeyMistake(key, f"unknown key. {cls.unknown_key_advice(str(key))}")
            if name in matched:
                raise KeyMistake(key, "is given twice; keep one.")
            matched[name] = value
        return matched


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"needs a number, not {str(value).lower()}.")
    return value


def _none_if_false(value: Any) -> Any:
    return None if value is False else value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def beside_the_study(path: Path, info: ValidationInfo) -> Path:
    """The file that a study names, relative to the folder of the study file."""
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    file = folder / path.expanduser()
    if not file.exists():  # a path typed on Windows
        file = folder / str(path).replace("\\", "/")
    return existing_file(file)


@dataclass(frozen=True)
class InUnits:
    """Marks a float that is written as a string with its unit, and held in `unit`."""

    unit: str

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(
            self._convert,
            handler(source),
            serialization=core_schema.plain_serializer_function_ser_schema(self._spell),
        )

    def _spell(self, value: Any) -> Any:
        return f"{value!r} {self.unit}" if isinstance(value, float) else value

    def _convert(self, value: Any) -> float:
        return magnitude(value, self.unit, "the value")


AnyCase = BeforeValidator(_lower_case)
OffIfFalse = BeforeValidator(_none_if_false)
Number = Annotated[float, BeforeValidator(_not_a_switch)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_not_a_switch)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_not_a_switch)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(_not_a_switch)]
Whole = Annotated[int, Field(ge=0, lt=2**63), BeforeValidator(_not_a_switch)]
Count = Annotated[int, Field(ge=1, lt=2**63), BeforeValidator(_not_a_switch)]
Temperature = Annotated[float, Field(gt=0), InUnits("K")]
DataFile = Annotated[Path, AfterValidator(beside_the_study)]
Pairs = dict[str, dict[str, Number]]


def pair_values(
    table: Mapping[str, Mapping[str, Value]],
    key: str,
    defaults: Mapping[tuple[str, str], Value] | None = None,
) -> dict[tuple[str, str], Value]:
    """A table written as `key.A.B = value`, by pair. A.B and B.A are one pair."""
    pairs: dict[tuple[str, str], Value] = {}
    for first, row in table.items():
        for second, value in row.items():
            if (second, first) not in pairs:
                pairs[first, second] = value
            elif pairs[second, first] != value:
                raise InputError(
                    f"{key}.{first}.{second} and {key}.{second}.{first} are the same pair but "
                    "have different values; keep one."
                )
    return {pair: v for pair, v in (defaults or {}).items() if pair[::-1] not in pairs} | pairs


def read_keys(
    kind: type[Table], data: Mapping[str, Any], folder: Path, prefix: tuple[str, ...] = ()
) -> Table:
    """Check a table, raising one `InputError` that names the key and the fix."""
    try:
        return kind.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        mistakes = [(_path(found, data), found) for found in error.errors(include_url=False)]
        # Each form that a key may take reports its own failure; the deepest came closest.
        first = mistakes[0][0]
        path, found = max(
            (mistake for mistake in mistakes if mistake[0][: len(first)] == first),
            key=lambda mistake: (len(mistake[0]), not mistake[1]["type"].endswith("_type")),
        )
        key = dotted((*prefix, *path))
        raise InputError(f"{key}: {_message(found)}" if key else _message(found)) from None


@contextmanager
def about_key(name: str) -> Iterator[None]:
    """Put the name of a key in front of any mistake found within the block."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{name}."):
            raise
        raise InputError(f"{name}: {error}") from None


def dotted(path: Iterable[str | int]) -> str:
    """A key's path as `--set` takes it, such as `molecules.0.fraction`."""
    return ".".join(f'"{part}"' if "." in str(part) else str(part) for part in path)


def _path(found: ErrorDetails, data: Any) -> tuple[str | int, ...]:
    """The location of a mistake, without the names that pydantic gives to a union's members."""
    path: list[str | int] = []
    for part in found["loc"]:
        if isinstance(data, Mapping):
            alike = [key for key in data if str(key).lower() == str(part).lower()]
            if alike:
                path.append(part)
                data = data[part if part in data else alike[0]]
        elif isinstance(data, list | tuple) and isinstance(part, int) and part < len(data):
            path.append(part)
            data = data[part]
    cause = found.get("ctx", {}).get("error")
    if isinstance(cause, KeyMistake):
        path.append(cause.key)
    elif found["type"] == "missing" and isinstance(found["loc"][-1], str):
        path.append(found["loc"][-1])
    return tuple(path)


def _message(found: ErrorDetails) -> str:
    kind, given, context = found["type"], found["input"], found.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        is_key = isinstance(found["loc"][-1], str)
        return "is missing; add it." if is_key else f"has too few entries: {given}."
    if kind == "literal_error":
        choices = [word.strip("'") for word in context["expected"].replace(" or", ",").split(", ")]
        return f"{given!r} is not known. {suggestion(str(given), choices)}"
    shown = repr(given) if len(repr(given)) < 60 else f"{repr(given)[:57]}..."
    if kind in {"model_type", "dict_type"}:
        return f"should be a table of keys, not {shown}."
    if kind in {"tuple_type", "list_type"}:
        return f"should be a list in square brackets, not {shown}."
    if kind in {"float_parsing", "int_parsing"}:
        return f"should be a bare number in reduced units, with a decimal point, not {shown}."
    return f"{found['msg'].removeprefix('Input ').replace(' after validation', '')}; it is {shown}."
