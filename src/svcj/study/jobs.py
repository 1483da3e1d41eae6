"""A job is a call that writes files, under a rule that is named for what it computes."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from svcj.study import layout, outputs
from svcj.study.caching import keys
from svcj.study.cost import Cost


@dataclass(frozen=True, kw_only=True, eq=False)
class Job:
    """A job whose files have fixed names in the study's folder. `call` takes their paths."""

    rule: str
    call: partial[None]
    paths: tuple[str, ...]
    cost: Cost = field(default_factory=Cost)
    reads: tuple[str, ...] = ()  # the files that it reads, besides those of the handles in `call`
    caption: str = ""
    # `call` also takes the `command` of the build. That is no part of the key, since the same
    # study can be asked for in many ways.
    quotes_the_command: bool = False

    @cached_property
    def recipe(self) -> keys.Recipe:
        return keys.Recipe(self.call, keys.NUMERICAL | keys.PRESENTING)

    @property
    def inputs(self) -> list[str]:
        return [*self.recipe.inputs, *self.reads]


@dataclass(frozen=True, kw_only=True, eq=False)
class CachedJob:
    """A job whose one file has the job's key in its name, and is shared by all studies."""

    rule: str
    call: partial[None]
    pattern: str  # the path, with {} for the key
    cost: Cost
    timed: bool = False  # it measures time, and so must run alone

    @cached_property
    def recipe(self) -> keys.Recipe:
        return keys.Recipe(self.call, keys.NUMERICAL)

    @cached_property
    def path(self) -> str:
        return self.pattern.format(self.recipe.key)

    @property
    def inputs(self) -> list[str]:
        return list(self.recipe.inputs)

    @property
    def name(self) -> str:
        return Path(self.path).stem


def solving(run: outputs.Run) -> CachedJob:
    """The job that solves this run and stores its grid."""
    return CachedJob(
        rule=f"solve_{run.scheme}",
        call=partial(outputs.grid, run),
        pattern=f"{layout.GRIDS}/{run.label}-{{}}.npz",
        cost=run.cost,
    )
