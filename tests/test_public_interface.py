"""Programs are written against these. A line of public_interface.txt may only gain a keyword."""

import argparse
import dataclasses
import inspect
from pathlib import Path

from make_reference import bare_signature

import gpuhalftone as gh
from gpuhalftone.cli.arguments import make_parser
from gpuhalftone.jobs import batch
from gpuhalftone.methods.catalogue import METHODS
from gpuhalftone.metrics import patterns, vision


def _signature(name, function):
    return name + bare_signature(function)


def interface():
    for module in (gh, gh.metrics):
        for name in module.__all__:
            value, name = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(value):
                yield _signature(name, value)
            elif inspect.isclass(value) and issubclass(value, Exception):
                yield f"{name}({', '.join(base.__name__ for base in value.__bases__)})"
            else:
                yield name
    yield _signature("Filter.parse", gh.Filter.parse)
    yield _signature("TableLayout.of", gh.TableLayout.of)
    yield from (f"BatchResult.{field.name}" for field in dataclasses.fields(batch.BatchResult))
    yield from (
        f"{kind.__name__}{kind._fields}"
        for kind in (batch.Failure, patterns.Profile, vision.SplitError)
    )
    for method in METHODS.values():
        yield from (
            f"method {method.name} {name}={value!r}" for name, value in method.defaults.items()
        )
    (commands,) = (
        each for each in make_parser()._actions if isinstance(each, argparse._SubParsersAction)
    )
    for command, parser in commands.choices.items():
        for action in parser._actions[1:]:
            flag = f"command {command} {' '.join(action.option_strings) or action.metavar}"
            yield from (f"{flag} {choice}".strip() for choice in action.choices or [""])


def test_the_public_interface_is_the_recorded_one():
    recorded = set(Path(__file__).with_name("public_interface.txt").read_text().splitlines())
    assert recorded - set(interface()) == set(), "these would break programs"
    assert set(interface()) - recorded == set(), "record these"
