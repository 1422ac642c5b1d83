"""The reference for the command line, from the parser that `--help` prints."""

import argparse
import inspect
import re

from docs.tools.markdown import cell, prose, table
from sdp_pyomo.cli.program import build_parser

_FLAG = re.compile(r"`[^`]*`|(?<![\w-])(--[a-z][a-z-]*[a-z])")
_HEADINGS = {"positional arguments": "Argument", "options": "Option"}


def commands() -> str:
    parser = build_parser()
    (choice,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    rows = ([f"[`{each.dest}`](#{each.dest})", cell(_flags_as_code(each.help))] for each in choice._choices_actions)
    overview = f"{table(['Command', 'What it does'], rows, 2)}\n{prose(parser.epilog)}\n"
    return "\n".join([overview, *(_command(name, own) for name, own in choice.choices.items())])


def _command(name: str, parser: argparse.ArgumentParser) -> str:
    required = [action for action in parser._actions if not action.option_strings]
    required += [action for action in parser._actions if action.option_strings and action.required]
    usage = " ".join([parser.prog, *(_as_typed(action, 1) for action in required), "[options]"])
    parts = [f"## `{name}`\n", f"`{usage}`\n", prose(_flags_as_code(inspect.cleandoc(parser.description))) + "\n"]
    for group in parser._action_groups:
        shown = [
            action for action in group._group_actions if action.help != argparse.SUPPRESS and action.dest != "help"
        ]
        rows = [[cell(f"`{_as_typed(action)}`"), cell(_help_of(action))] for action in shown]
        if rows and group.title not in _HEADINGS:
            title = f"**{group.title[0].upper()}{group.title[1:]}**"
            parts += [_flags_as_code(text) + "\n" for text in (title, prose(group.description or "")) if text]
        parts += [table([_HEADINGS.get(group.title, "Option"), "Meaning"], rows, 2)] if rows else []
    return "\n".join(parts)


def _as_typed(action: argparse.Action, most_spellings: int | None = None) -> str:
    values = argparse.HelpFormatter("")._format_args(action, action.dest.upper()) if action.nargs != 0 else ""
    return f"{', '.join(action.option_strings[:most_spellings])} {values}".strip()


def _help_of(action: argparse.Action) -> str:
    return _flags_as_code((action.help or "") % vars(action))


def _flags_as_code(text: str) -> str:
    return _FLAG.sub(lambda found: f"`{found[1]}`" if found[1] else found[0], text)
