"""A library call with plain arguments. The page runs it, the cache keys on it, a script prints it.

An argument may be another call, so a chart's call holds all that leads to it, from the data on.
"""

import hashlib
import operator
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np

import fmb_core as fmb
from fmb_app.server.cache import MISSING, RESULTS
from fmb_app.server.costs import Cost
from fmb_core.caching import cached_property
from fmb_core.present import calls as presenting

Error = TypeVar("Error", bound=Exception)
Syntax = Literal["function", "pipe", "method", "attribute", "item", "constant", "collection"]

# What this run of a page has read, by key. The cache may drop a result while the page needs it.
read_in_this_run: ContextVar[dict[Hashable, Any] | None] = ContextVar("read", default=None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Call:
    """Make one with `of`, `plot`, `table` or `sentence`, or with the methods of another."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    syntax: Syntax = "function"
    # Its variable in a script, what tells it from others of that name, and a comment above it.
    name: str = ""
    subject: str = ""
    comment: str = ""
    cost: Cost | None = None
    runner: "partial[Any] | None" = None
    given: Any = MISSING
    version: str | None = ""
    upload: str = ""

    def pipe(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> "Call":
        """Return `function(self, ...)`, which a script writes as pandas' `pipe`."""
        return replace(of(function, self, *arguments, **options), syntax="pipe")

    def method(self, name: str, /, *arguments: Any, **options: Any) -> "Call":
        """Return the call of one of the result's methods."""
        return replace(of(_method, self, name, *arguments, **options), syntax="method")

    def attribute(self, name: str) -> "Call":
        """Return one of the result's attributes."""
        return replace(of(getattr, self, name), syntax="attribute")

    def item(self, key: Any) -> "Call":
        """Return `result[key]`."""
        return replace(of(operator.getitem, self, key), syntax="item")

    def named(self, name: str, subject: str = "", comment: str = "") -> "Call":
        """Give it a variable in scripts. The `subject`, such as a stock, tells namesakes apart."""
        return replace(self, name=name, subject=subject, comment=comment or self.comment)

    def costing(self, cost: Cost) -> "Call":
        """Mark work that may be slow. Its function and its result must then be picklable."""
        return replace(self, cost=cost)

    def run_by(self, runner: Callable[..., Any], /, **extra: Any) -> "Call":
        """Let the server compute the same result by another function, with `extra` options.

        That is for doing more in one trip to a worker, or for watching the work.
        """
        return replace(self, runner=partial(runner, **_plain(extra)))

    def giving(self, value: Any, version: str, upload: str = "") -> "Call":
        """Attach a result that was loaded already. `version` must change when it does."""
        return replace(self, given=value, version=version, upload=upload)

    def standing_in(self, value: Any) -> "Call":
        """Attach a part of the result. Nothing that is made from it is cached or exported."""
        return replace(self, given=value, version=None)

    @property
    def value(self) -> Any:
        """The result, where no part of the work has a cost. `waiting.result` serves any call."""
        if self.cost or any(each.cost for each in self.earlier):
            raise TypeError("This call may be slow, so ask `waiting.result` for its value.")
        return evaluate(self, lambda task: task.work())

    @cached_property
    def inputs(self) -> tuple["Call", ...]:
        """The calls among the arguments."""
        return tuple(calls_in([self.arguments, self.options]))

    @cached_property
    def earlier(self) -> tuple["Call", ...]:
        """Every call that must be run before it, each after its own inputs."""
        inputs = () if self.given is not MISSING else self.inputs
        return tuple(dict.fromkeys(each for call in inputs for each in (*call.earlier, call)))

    @cached_property
    def is_partial(self) -> bool:
        """Whether it rests on a result that is not whole."""
        return self.version is None or any(each.version is None for each in self.earlier)

    @cached_property
    def identity(self) -> str:
        """Equal for calls that a script writes alike."""
        return self._digest(operator.attrgetter("identity"))

    @cached_property
    def key(self) -> tuple[str, ...]:
        """Its key in the cache. That holds the uploads behind it, so that they can be forgotten."""
        runner = self.runner and (_path(self.runner.func), self.runner.keywords)
        uploads = {self.upload, *(upload for each in self.inputs for upload in each.key[1:])}
        digest = self._digest(lambda each: each.key[0], runner, self.version)
        return (digest, *sorted(filter(None, uploads)))

    @property
    def needs(self) -> list[Hashable]:
        """The keys of the results that its own may hold on to."""
        return [each.key for each in reversed(self.earlier)]

    def _digest(self, spell: Callable[["Call"], str], *more: object) -> str:
        arguments = substituted([self.arguments, self.options], lambda each: {spell(each)})
        return hashlib.sha256(repr((_path(self.function), arguments, more)).encode()).hexdigest()


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """A call whose inputs have been computed. `work` takes no argument but those of its `cost`."""

    call: Call
    work: Callable[..., Any]
    cost: Cost

    @property
    def key(self) -> Hashable:
        """The call's key."""
        return self.call.key

    def keep(self, outcome: object, began: float) -> None:
        """Put the outcome into the cache."""
        loaded = [each.given for each in self.call.earlier if each.given is not MISSING]
        needs, growth = self.call.needs, self.cost.growth
        RESULTS.put(self.key, outcome, began, needs=needs, growth=growth, shared=loaded)


def of(function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Call:
    """Return a call. A script can print it if `fmb_core` exports the function."""
    return Call(function=function, arguments=_plain(arguments), options=_plain(options))


def constant(name: str) -> Call:
    """Return something that `fmb_core` exports, such as "DESIGNS"."""
    return replace(of(_exported, name), syntax="constant").giving(_exported(name), "")


def collection(name: str, items: Mapping[Any, Any] | list[Any]) -> Call:
    """Return a mapping or a list of calls, with a variable of its own in scripts."""
    return replace(of(_itself, items), syntax="collection", name=name)


def plot(thing: Call, /, *parameter: Any, **options: Any) -> Call:
    """Return the call of `fmb.plot`. Its result here is the `Chart` that the figure is made of."""
    return _showing(fmb.plot, thing, parameter, options).run_by(presenting.chart)


def table(thing: Call, /, *parameter: Any, **options: Any) -> Call:
    """Return the call of `fmb.table`."""
    return _showing(fmb.table, thing, parameter, options)


def sentence(thing: Call, /, *parameter: Any, **options: Any) -> Call:
    """Return the call of `fmb.sentence`."""
    return _showing(fmb.sentence, thing, parameter, options)


def evaluate(call: Call, wait: Callable[[Task], Any]) -> Any:
    """Return a call's result. `wait` runs a task that is not cheap, and returns its outcome."""
    outcome = known_outcome(call)
    if outcome is MISSING:
        task = task_of(call, wait)
        outcome = _compute(task) if task.cost.is_cheap else wait(task)
        note_outcome(call, outcome)
    return unwrap(outcome)


def task_of(call: Call, wait: Callable[[Task], Any]) -> Task:
    """Compute a call's inputs, and return the work that is left."""
    arguments, options = substituted(
        [call.arguments, call.options], lambda each: evaluate(each, wait)
    )
    work = partial(call.runner or call.function, *arguments, **options)
    return Task(call=call, work=work, cost=call.cost or Cost(0))


def known_outcome(call: Call) -> Any:
    """Return a call's result or error if it needs no work, and else `MISSING`."""
    if call.given is not MISSING:
        return call.given
    outcome = (read_in_this_run.get() or {}).get(call.key, MISSING)
    if outcome is MISSING and (outcome := RESULTS.peek(call.key)) is not MISSING:
        note_outcome(call, outcome)
    return outcome


def note_outcome(call: Call, outcome: Any) -> None:
    """Keep an outcome until this run of the page ends."""
    read = read_in_this_run.get()
    if read is not None and not call.is_partial:
        read[call.key] = outcome


def unwrap(outcome: Any) -> Any:
    """Return an outcome, or raise it if it is an error."""
    if isinstance(outcome, fmb.FMBError):
        # The cache keeps the error itself, and a traceback would keep a page's results alive.
        twin = type(outcome).__new__(type(outcome), *outcome.args)
        twin.__dict__.update(outcome.__dict__)
        raise twin
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def bare(error: Error) -> Error:
    """Return an error without the frames that it has passed through, fit to be kept."""
    error.__cause__ = error.__context__ = None
    return error.with_traceback(None)


def calls_in(argument: Any) -> Iterator[Call]:
    """Yield the calls in an argument, however deep in its lists and mappings."""
    if isinstance(argument, Call):
        yield argument
    elif isinstance(argument, Mapping):
        yield from calls_in(list(argument.values()))
    elif isinstance(argument, list | tuple):
        for each in argument:
            yield from calls_in(each)


def substituted(argument: Any, instead: Callable[[Call], Any]) -> Any:
    """Return an argument with each of its calls replaced."""
    if isinstance(argument, Call):
        return instead(argument)
    if isinstance(argument, Mapping):
        return {key: substituted(each, instead) for key, each in argument.items()}
    if isinstance(argument, list | tuple):
        return type(argument)(substituted(each, instead) for each in argument)
    return argument


def _compute(task: Task) -> Any:
    def outcome() -> Any:
        try:
            return task.work()
        except fmb.FMBError as error:
            return bare(error)

    call = task.call
    # Caching these would only count their parts twice.
    if call.is_partial or call.syntax in ("collection", "item"):
        return outcome()
    return RESULTS.get(task.key, outcome, needs=call.needs, growth=task.cost.growth)


def _plain(argument: Any) -> Any:
    """Return an argument as a script can write it, or refuse it."""
    if isinstance(argument, np.generic):
        return _plain(argument.item())
    if argument is None or isinstance(
        argument, Call | str | int | float | fmb.Model | fmb.Settings
    ):
        return argument
    if isinstance(argument, Mapping):
        return {_plain(key): _plain(each) for key, each in argument.items()}
    if isinstance(argument, list):
        return [_plain(each) for each in argument]
    if isinstance(argument, tuple):
        return tuple(_plain(each) for each in argument)
    raise TypeError(
        f"A {type(argument).__name__} is no plain argument. Pass the call that makes it."
    )


def _showing(
    function: Callable[..., Any], thing: Call, parameter: tuple[Any, ...], options: dict[str, Any]
) -> Call:
    given = {name: value for name, value in options.items() if value is not None}
    return of(function, thing, *parameter, **given)


def _path(function: Callable[..., Any]) -> str:
    if "<" in function.__qualname__:
        raise TypeError("The key cannot hold what a nested function sees. Use one of a module.")
    return f"{function.__module__}.{function.__qualname__}"


def _method(result: Any, name: str, /, *arguments: Any, **options: Any) -> Any:
    return getattr(result, name)(*arguments, **options)


def _exported(name: str) -> Any:
    return getattr(fmb, name)


def _itself(items: Any) -> Any:
    return items
