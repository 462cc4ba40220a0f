"""What a call takes over from the result that it is given as `previous`."""

import functools
import inspect
import os
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar

from graphdc.errors import ConflictError, InputError
from graphdc.io.saved.loading import if_saved
from graphdc.io.values.features import FeaturesIn, is_by_position
from graphdc.io.values.known import KnownIn
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.options import Options, as_seeds

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# These say what to start from, where to write and how to run. All others define the answer.
NEVER_INHERITED = (
    "previous",
    "changed",
    "write",
    "overwrite",
    "n_jobs",
    "executor",
    "progress",
    "checkpoint",
)
# Stands for labels that the answer itself holds.
IN_THE_ANSWER = True


def defining(arguments: dict[str, Any], options: Options) -> dict[str, Any]:
    """Those of a call's arguments that define its answer, in forms that can be used again."""
    kept = {name: value for name, value in arguments.items() if name not in NEVER_INHERITED}
    if not isinstance(options.known, str | os.PathLike | None):
        kept["known"] = IN_THE_ANSWER
    if is_by_position(options.features):
        del kept["features"]
    return kept | {"seed": options.seed.seed, "sampler": options.sampler}


def inheriting(method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Give `method` the options of an earlier result, in place of those that the call leaves out.

    An option that is given displaces those that it conflicts with.
    """
    signature = inspect.signature(method)

    @functools.wraps(method)
    def with_inherited(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        kwargs["previous"] = if_saved(kwargs.get("previous"))
        if (earlier := getattr(kwargs["previous"], "_answer", None)) is None:
            return method(*args, **kwargs)
        given = signature.bind(*args, **kwargs).arguments
        # A second attempt must find what the first one did.
        given |= {name: list(one) for name, one in given.items() if isinstance(one, Iterator)}
        given |= {"seed": as_seeds(given["seed"])} if "seed" in given else {}
        inherited = _inherited(earlier, given, [*signature.parameters])
        while True:
            try:
                return method(**inherited, **given)  # type: ignore[call-arg]
            except ConflictError as conflict:
                displaced = [name for name in conflict.options if inherited.get(name)]
                if not displaced or given.keys().isdisjoint(conflict.options):
                    raise
                del inherited[displaced[0]]

    return with_inherited


def _inherited(earlier: Answer, given: dict[str, Any], accepted: list[str]) -> dict[str, Any]:
    call = earlier.dataset.call
    if lost := sorted(call.lost.intersection(accepted) - given.keys()):
        raise InputError(
            f"previous was found with {lost[0]}=, which could not be kept when that result was "
            f"saved or pickled. Give {lost[0]}= again, or pass previous=result.labels for the ids "
            "alone."
        )
    inherited = {name: call.arguments[name] for name in accepted if name in call.arguments}
    if inherited.get("known") is IN_THE_ANSWER:
        inherited["known"] = KnownIn(earlier) if earlier.dataset.known else None
    if earlier.features and "features" not in inherited:
        inherited["features"] = FeaturesIn(earlier)
    objective = inherited.get("objective") or "modularity"
    if (given.get("objective", objective) or "modularity") != objective:
        inherited.pop("resolution", None)  # It is in the units of the other objective.
    return {name: value for name, value in inherited.items() if name not in given}
