"""Finds what was probably meant by a command line that argparse has refused."""

import argparse
import re
from collections.abc import Mapping, Sequence

from gpuhalftone.options import nearest, unknown

Flags = Mapping[str, Sequence[str]]
"""Each flag of a command, with its choices if it has any."""
OUTPUT_FLAGS = ("-o", "--out", "--output", "--outfile")
INPUT_FLAGS = ("-i", "--in", "--input", "--infile")
TOP_FLAGS = ("--debug", "--help", "--version")


def explain(words: Sequence[str], commands: Mapping[str, argparse.ArgumentParser]) -> str | None:
    """Says what was meant, or returns None if argparse's own message is the best that there is."""
    command, *rest = [word for word in words if word != "--debug"] or [""]
    if command in commands:
        return _explain_flags(command, rest, commands[command])
    if not command:
        return None
    if command.startswith("-"):
        flag = command.partition("=")[0]
        meant = nearest(flag, TOP_FLAGS)
        if meant and not any(flag in _flags_of(parser) for parser in commands.values()):
            return str(unknown("flag", flag, [meant]))
        return f"{flag} must come after a command, as in: gpuhalftone convert IN OUT {flag} ..."
    if re.search(r"[./\\]", command):
        output = rest[0] if rest and not rest[0].startswith("-") else "OUT"
        return f"a command must come first; did you mean: gpuhalftone convert {command} {output}"
    return str(unknown("command", command, commands))


def _flags_of(parser: argparse.ArgumentParser) -> Flags:
    # argparse has no public list of a parser's flags. The tests of these hints rely on this one.
    return {
        flag: [str(choice) for choice in action.choices or ()]
        for action in parser._actions
        for flag in action.option_strings
    }


def _explain_flags(
    command: str, words: Sequence[str], parser: argparse.ArgumentParser
) -> str | None:
    """Finds the first wrong flag or choice.

    An unknown flag's value is never repeated, since it may be a password.
    """
    flags = _flags_of(parser)
    for word, following in zip(words, [*words[1:], None], strict=False):
        if word == "--":
            break
        if not re.match(r"--?[A-Za-z]", word):
            continue
        flag, has_value, value = word.partition("=")
        if flag not in flags:
            return _explain_unknown(command, flag, flags)
        choices, given = flags[flag], value if has_value else following
        if choices and given is not None and given not in choices:
            return str(unknown(f"value of {flag},", given, choices))
        if flag == "--password" and not has_value and (following or "").startswith("-"):
            return "a password that starts with - must be written as --password=..."
    return None


def _explain_unknown(command: str, flag: str, flags: Flags) -> str:
    if flag in OUTPUT_FLAGS and command in ("convert", "wedge"):
        usage = "convert IN OUT" if command == "convert" else "wedge OUT"
        return f"there is no {flag}; name the output with no flag: gpuhalftone {usage}"
    if flag in INPUT_FLAGS:
        return f"there is no {flag}; name the input with no flag, after `{command}`"
    long_form = "--out" if flag in OUTPUT_FLAGS else "--" + flag.lstrip("-")
    completions = (each for each in flags if each.startswith(long_form))
    if meant := next(completions, None) or nearest(long_form, flags):
        return f"unknown flag {flag!r}; did you mean {meant!r}?"
    return f"unknown flag {flag!r}; `gpuhalftone {command} --help` lists them"
