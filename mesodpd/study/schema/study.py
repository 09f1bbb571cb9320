"""A study file as a whole."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo

from mesodpd.model.errors import suggestion
from mesodpd.study.core.keys import KeyMistake, Keys, Temperature, read_keys
from mesodpd.study.schema.contents import BeadKeys, BoxKeys, MoleculeKeys
from mesodpd.study.schema.measured import MeasuredKeys
from mesodpd.study.schema.plugins import ANALYSES, METHODS, AnalysisKeys, MethodKeys, long_form
from mesodpd.study.schema.run import RunKeys
from mesodpd.study.schema.source import StudySource, key_path


def _method(table: Any, info: ValidationInfo) -> MethodKeys:
    if not isinstance(table, Mapping):
        raise ValueError("should be a table: [interactions], with its keys below.")
    written = table.get("method", "direct")
    name = "-".join(str(written).lower().replace("_", " ").split())
    if name not in METHODS:
        raise KeyMistake("method", f"{written!r} is not known. {suggestion(name, METHODS)}")
    return METHODS[name].model_validate({**table, "method": name}, context=info.context)


def _named_analyses(table: Any) -> Any:
    if not isinstance(table, Mapping):
        return table
    for name in table:
        if name not in ANALYSES:
            raise KeyMistake(name, f"unknown key. {suggestion(name, ANALYSES)}")
    return {name: (name, value) for name, value in table.items() if value is not False}


def _analysis(entry: tuple[str, Any], info: ValidationInfo) -> AnalysisKeys:
    name, value = entry
    if not isinstance(table := long_form(name, value), Mapping):
        raise ValueError(f"should be true, false or a table of keys, not {value!r}.")
    return ANALYSES[name].model_validate(table, context=info.context)


class Study(Keys):
    """One state point of a study. Bare numbers are in reduced units."""

    title: str = ""
    """A heading for the results."""
    temperature: Temperature | None = None
    """The real temperature, as in `"25 degC"`, for methods that start from chemistry."""
    beads: dict[str, BeadKeys] = Field(default_factory=dict)
    """Bead types that are not of mass 1: `B = { mass = 2.5 }`."""
    molecules: tuple[MoleculeKeys, ...] = ()
    """One `[[molecules]]` for each kind, unless the method or a start file gives them."""
    box: BoxKeys = Field(default_factory=BoxKeys)
    """The box and its first configuration."""
    interactions: Annotated[SerializeAsAny[MethodKeys], BeforeValidator(_method)] = Field(
        default_factory=lambda: METHODS["direct"]()
    )
    """The forces, and the method that gives them."""
    measured: MeasuredKeys | None = None
    """Experiments to compare with, or to fit."""
    run: RunKeys = Field(default_factory=RunKeys)
    """How beads move, for how long, and what is recorded."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """Lists of values by dotted key; one state point for each combination."""
    beside: dict[str, Any] = Field(default_factory=dict)
    """Further series of state points by name, each with the tables that it has in place of the
    study's own."""
    analysis: Annotated[
        dict[str, Annotated[SerializeAsAny[AnalysisKeys], BeforeValidator(_analysis)]],
        BeforeValidator(_named_analyses),
    ] = Field(default_factory=dict)
    """The analyses to run on each state point: `true`, a word or a table for each."""

    @classmethod
    def unknown_key_advice(cls, key: str) -> str:
        """Also catches a key that was written above its section's heading."""
        sections: dict[str, type[Keys]] = {"box": BoxKeys, "run": RunKeys}
        for section, table in sections.items():
            if key in table.key_names():
                return f"It belongs under [{section}], as {section}.{key}."
        return super().unknown_key_advice(key)

    @classmethod
    def read(cls, source: StudySource) -> "Study":
        """Check the keys of a study."""
        return read_keys(cls, source.data, source.folder)

    def as_table(self) -> dict[str, Any]:
        """Every key that has a value, defaults included, as a study file would give it."""
        table = self.model_dump(
            by_alias=True, exclude_none=True, exclude={"sweep", "beside"}, warnings=False
        )
        if self.run.every is not None:
            del table["run"]["frames"]
        return table

    def value_of(self, key: str) -> Any:
        """The checked value of a dotted key, with quantities in the key's own unit."""
        node: Any = self
        for part in key_path(key):
            if isinstance(node, Keys):
                names = zip(node.key_names(), type(node).model_fields, strict=True)
                field = {name.lower(): field for name, field in names}.get(part.lower())
                node = getattr(node, field) if field else None
            elif isinstance(node, Mapping):
                node = node.get(part)
            elif isinstance(node, list | tuple) and part.isdecimal() and int(part) < len(node):
                node = node[int(part)]
            else:
                return None
        return node
