"""Whether today's surface serves every program that a released one served."""

import inspect
import re
from inspect import Parameter

_FUNCTION = re.compile(r"([\w.]+)(\(.*\))")
_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
_VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def broken(released, today):
    """The released lines that no line of today satisfies."""
    return [old for old in released if not any(_satisfies(new, old, today) for new in today)]


def _satisfies(new, old, today):
    if new == old:
        return True
    if (before := _FUNCTION.fullmatch(old)) and (now := _FUNCTION.fullmatch(new)):
        if before[1] != now[1]:
            return False
        options = [line.removeprefix("fit option ") for line in today if before[1] == "rpr.fit"]
        return _takes_every_call(_parameters(now[2]), _parameters(before[2]), options)
    if re.match(r"rpr |[A-Z]+ /", old):
        (old_name, old_optional), (new_name, new_optional) = _split(old), _split(new)
        return old_name == new_name and old_optional <= new_optional
    return False


def _split(line):
    """A command with its arguments, and its flags; or a route, and its parameters."""
    words = line.split()
    name = [word for word in words if word[0] != "-"] if words[0] == "rpr" else words[:2]
    return name, set(words[len(name) :])


def _parameters(text):
    defined = {}
    exec(f"def function{text}: ...", defined)
    return inspect.signature(defined["function"]).parameters


def _takes_every_call(now, before, options):
    """`options` are those that `**options` takes, each as `name=default`."""
    kinds = {parameter.kind for parameter in now.values()}

    def is_kept(place, old):
        if old.kind in _VARIADIC:
            return old.kind in kinds
        if (new := now.get(old.name)) is None:
            is_option = old.kind is Parameter.KEYWORD_ONLY and str(old) in options
            return is_option and Parameter.VAR_KEYWORD in kinds
        in_place = old.kind not in _POSITIONAL or list(now).index(old.name) == place
        same_way = new.kind in (old.kind, Parameter.POSITIONAL_OR_KEYWORD)
        return in_place and same_way and old.default in (Parameter.empty, new.default)

    added = [new for name, new in now.items() if name not in before and new.kind not in _VARIADIC]
    return all(is_kept(place, old) for place, old in enumerate(before.values())) and all(
        new.default is not Parameter.empty for new in added
    )
