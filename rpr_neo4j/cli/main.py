"""The entry point: finds the commands, and turns errors into messages."""

import os
import pkgutil
import warnings
from contextlib import nullcontext
from importlib import import_module
from typing import Any

import click

from rpr_neo4j import __version__
from rpr_neo4j.cli import commands
from rpr_neo4j.cli.terminal import safe_streams
from rpr_neo4j.errors import Error, suggest


class _Commands(click.Group):
    def main(self, *arguments: Any, **settings: Any) -> Any:
        # For a shell's completion click writes bytes.
        with nullcontext() if "_RPR_COMPLETE" in os.environ else safe_streams():
            # Without `color`, click would drop from an id whatever looks like a colour.
            settings["color"] = True
            return super().main(*arguments, **settings)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in (names := self.list_commands(ctx)):
            ctx.fail(f"There is no command {cmd_name!r}. {suggest(cmd_name, names)}")
        module = import_module(f"{commands.__name__}.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            _refuse_repeats(click.Context(command, ctx, name), rest)
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly, as in `rpr … | head`.
        except (Error, OSError) as error:
            raise click.ClickException(str(error)) from error
        except ModuleNotFoundError as error:  # As pyarrow, where it has no wheel.
            package = str(error.name).partition(".")[0]
            raise click.ClickException(
                f"This needs the package {package}, which is not installed. Install it, or if it "
                "has no wheel for this platform, run the command on another."
            ) from error


def _refuse_repeats(ctx: click.Context, args: list[str]) -> None:
    """click would keep the last of a flag's values, and say nothing."""
    _, rest, order = ctx.command.make_parser(ctx).parse_args(list(args))
    for flag in order:
        takes_one = isinstance(flag, click.Option) and not (flag.multiple or flag.is_flag)
        if takes_one and order.count(flag) > 1:
            ctx.fail(f"{flag.opts[-1]} is given more than once, and takes one value. Keep one.")
    group = ctx.command
    if isinstance(group, click.Group) and rest and (inner := group.get_command(ctx, rest[0])):
        _refuse_repeats(click.Context(inner, ctx, rest[0]), rest[1:])


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rpr-neo4j")
def main() -> None:
    """Learn how traffic moves along a graph's edges from how often its nodes are visited.

    \b
    Example:
      rpr demo
    """
