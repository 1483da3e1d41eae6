"""The keys that experiments share, with types and defaults. `config/config.yaml` explains each."""

import re
import unicodedata
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    WrapValidator,
    model_validator,
)

from svcj.methods.interface import MOST_LEVEL
from svcj.model import Model
from svcj.option import Barrier, Option
from svcj.uniform.schemes import SCHEMES
from svcj.yardstick.problems import SOURCE_MODEL, SOURCE_OPTION

# These folders of results/ are not a study's.
_RESERVED = ("grids", "measurements", "logs", "expected", "readme.md")

_Items = TypeVar("_Items", bound=Sequence[Any])


class ConfigError(ValueError):
    """A fault in the config. The message names the key and the fix."""


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a number, not a yes or no")
    return value


def _none_if_null(value: object) -> object:
    return None if _lower(value) in ("null", "none", "~", "") else value


def _distinct(values: _Items) -> _Items:
    if len(set(values)) < len(values):
        raise ValueError("an entry appears twice: remove the repeat")
    return values


def _folder_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name)
    if not re.fullmatch(r"\w([\w .,+=@%#&~^()'-]{0,78}[\w)%])?", name):
        raise ValueError(
            f"{name!r} cannot name a folder in results/: use up to 80 letters, digits, spaces "
            "and - _ . , + = @ % # & ( ), with a letter or digit at each end"
        )
    if name.lower() in _RESERVED:
        raise ValueError(f"results/{name} has another use: choose another name")
    return name


Number = Annotated[float, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=1, le=100_000)]
Tolerance = Annotated[Number, Field(ge=1e-10, le=1e-2)]
Triple = tuple[Count, Count, Count]  # nodes in x, nodes in the variance, time steps
Distinct = Annotated[_Items, AfterValidator(_distinct), Field(min_length=1)]
Nullable = BeforeValidator(_none_if_null)
Times = Annotated[tuple[Number, ...] | None, Nullable]
AnyCase = BeforeValidator(_lower)
Closure = Annotated[Literal["extrapolated", "neumann", "exact", "equation"], AnyCase]
Word = Annotated[str, AnyCase]
Level = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, le=MOST_LEVEL)]
_PAIRS = TypeAdapter(tuple[tuple[Number, Number], ...])
_NUMBERS = TypeAdapter(tuple[Number, ...])


class Variant(str):
    """A scheme with some parameters set. Like a plain entry of `schemes`, it equals its name."""

    scheme: str
    parameters: dict[str, Any]

    def __new__(cls, name: str, scheme: str = "", parameters: Mapping[str, Any] = {}) -> Self:
        variant = super().__new__(cls, name)
        variant.scheme, variant.parameters = scheme or name, dict(parameters)
        return variant


def _scheme(entry: object) -> str:
    if isinstance(entry, Variant):
        return entry
    if isinstance(entry, str | int | float):
        return str(entry).strip().lower()
    if not (isinstance(entry, Mapping) and entry.keys() & {"name", "scheme"}):
        raise ValueError("give a name, or a variant such as {name: wide, scheme: cnab, stretch: 1}")
    parameters = {str(key): value for key, value in entry.items() if key not in ("name", "scheme")}
    name, scheme = entry.get("name", entry.get("scheme")), entry.get("scheme", entry.get("name"))
    return Variant(str(name).strip().lower(), str(scheme).strip().lower(), parameters)


def _as_written(entry: str) -> object:
    if isinstance(entry, Variant):
        return {"name": str(entry), "scheme": entry.scheme, **entry.parameters}
    return entry


# Any name passes here, since the study's folder may add schemes. `schemes/entries.py` checks it.
Scheme = Annotated[str, PlainValidator(_scheme), PlainSerializer(_as_written)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_default=True,
    )


class Settings(Section):
    """An experiment's own section. An optional one is null unless the config has it."""

    key: ClassVar[str]
    optional: ClassVar[bool] = False


class BuiltSection(Section):
    """A section whose ranges are checked by the object that it builds."""

    @abstractmethod
    def build(self) -> object: ...

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        self.build()
        return self


def _rate(value: object, handler: Callable[[object], float]) -> Any:
    if not isinstance(value, list | tuple):
        return handler(value)
    try:
        return _PAIRS.validate_python(value)
    except ValidationError:
        raise ValueError(
            "give a number, or pairs of years and zero rates, such as [[0.25, 0.031], [1, 0.035]]"
        ) from None


Rate = Annotated[Number, WrapValidator(_rate), PlainSerializer(lambda rate: rate)]  # or a curve


class ModelSection(BuiltSection):
    """The source paper's parameters."""

    rate: Rate = SOURCE_MODEL.rate
    dividend: Rate = SOURCE_MODEL.dividend
    kappa: Number = SOURCE_MODEL.kappa
    theta: Number = SOURCE_MODEL.theta
    vol_of_vol: Number = SOURCE_MODEL.vol_of_vol
    rho: Number = SOURCE_MODEL.rho
    jump_intensity: Number = SOURCE_MODEL.jump_intensity
    jump_mean: Number = SOURCE_MODEL.jump_mean
    jump_std: Number = SOURCE_MODEL.jump_std
    variance_jump_mean: Number = SOURCE_MODEL.variance_jump_mean
    jump_correlation: Number = SOURCE_MODEL.jump_correlation
    cash_dividends: Annotated[tuple[tuple[Number, Number], ...] | None, Nullable] = ()

    def build(self) -> Model:
        numbers = self.model_dump(exclude={"cash_dividends"})
        return Model(**numbers, cash_dividends=self.cash_dividends or ())


def _level(value: object) -> float | tuple[float, ...]:
    try:
        found = _NUMBERS.validate_python(value if isinstance(value, list | tuple) else [value])
    except ValidationError:
        raise ValueError(f"give a number or a pair of numbers, not {str(value)[:60]}") from None
    return found[0] if len(found) == 1 else found


class BarrierSection(Section):
    kind: Word
    level: Annotated[Any, BeforeValidator(_level)]  # one number, or two
    rebate: Number = 0.0
    monitoring_times: Times = None


class OptionSection(BuiltSection):
    kind: Word = SOURCE_OPTION.kind
    strike: Number = SOURCE_OPTION.strike
    maturity: Number = SOURCE_OPTION.maturity
    exercise: Word = "european"
    exercise_times: Times = None
    barrier: Annotated[BarrierSection | None, Nullable] = None

    def build(self) -> Option:
        barrier = Barrier(**self.barrier.model_dump()) if self.barrier else None
        return Option(**self.model_dump(exclude={"barrier"}), barrier=barrier)


class Domain(Section):
    x_max: Annotated[Positive, Field(le=50)] = 4.0
    y_min: NonNegative = 0.1
    y_max: Positive = 4.1


class Interior(Section):
    x_max: Positive = 1.2
    y_from: NonNegative = 0.8
    y_to: Positive = 2.4


class Points(Section):
    moneyness: Distinct[tuple[Positive, ...]] = (0.8, 1.0, 1.2)
    variance: NonNegative = 0.04


class Graded(Section):
    sizes: Distinct[tuple[Triple, ...]] = ((45, 14, 4), (68, 21, 6), (102, 31, 9), (153, 46, 14))
    moneyness: tuple[Positive, Positive] = (0.5, 2.0)
    variance_max: Positive = 0.5
    tolerances: Distinct[tuple[Tolerance, ...]] = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7)


class Timing(Section):
    repeats: Annotated[Count, Field(le=100)] = 3


class Paper(Section):
    text: Annotated[Literal["auto", "report"], AnyCase] = "auto"
    title: Annotated[str | None, Nullable] = None  # these three are the report's
    author: Annotated[str | None, Nullable] = None
    abstract: Annotated[str | None, Nullable] = None
    engine: Annotated[str, Field(min_length=1)] = "bundled"  # or a program, such as pdflatex


class Config(Section):
    """`layers.schema_with` adds the experiments' own sections."""

    name: Annotated[str, AfterValidator(_folder_name)] = "replication"
    model: ModelSection = ModelSection()
    option: OptionSection = OptionSection()
    schemes: Distinct[tuple[Scheme, ...]] = (*SCHEMES, "sheared", "cnab", "graded")
    experiments: Annotated[Distinct[tuple[Word, ...]] | None, Nullable] = None  # None is all
    domain: Domain = Domain()
    meshes: Annotated[Distinct[tuple[Positive, ...]], Field(min_length=2)] = (0.4, 0.2, 0.1, 0.05)
    reference_mesh: Annotated[Number, Field(ge=1e-9)] = 0.025
    mesh_ratio: Annotated[Number, Field(ge=1e-9)] = 0.4
    jump_evaluation: Annotated[Literal["fast", "direct"], AnyCase] = "fast"
    closure: Closure = "extrapolated"
    interior: Interior = Interior()
    points: Points = Points()
    graded: Graded = Graded()
    timing: Timing = Timing()
    paper: Paper = Paper()
    extra: Annotated[dict[Any, Any], BeforeValidator(lambda given: given or {})] = {}
