"""What a node goes by, as Cypher: its key, its label and its caption.

A node with several of the selected labels counts under the first of them.
"""

from collections.abc import Callable, Mapping, Sequence

from rpr_neo4j.database.selection.names import literal, quote

ByLabel = str | Mapping[str, str | None] | None
"""One property's name for all labels, or one for each. None stands for no property."""

USUAL_CAPTIONS = ("name", "title", "displayName", "caption", "label")


def of_label(names: ByLabel, label: str) -> str | None:
    return names.get(label) if isinstance(names, Mapping) else names


def by_label(labels: Sequence[str], node: str, value: Callable[[str], str]) -> str:
    """The expression that `value` gives for the node's label."""
    values = {label: value(label) for label in labels}
    if len(distinct := set(values.values())) == 1:
        return distinct.pop()
    cases = " ".join(f"WHEN {node}:{quote(label)} THEN {each}" for label, each in values.items())
    return f"CASE {cases} END"


def own_key(name: str | None, node: str) -> str:
    return f"elementId({node})" if name is None else f"{node}.{quote(name)}"


def key_of(labels: Sequence[str], key: ByLabel, node: str) -> str:
    return by_label(labels, node, lambda label: own_key(of_label(key, label), node))


def label_of(labels: Sequence[str], node: str) -> str:
    return by_label(labels, node, literal)


def caption_of(labels: Sequence[str], key: ByLabel, caption: ByLabel, node: str) -> str:
    """The caption, or else the key. Without either: a usual name, or the label and a number."""

    def text(label: str) -> str:
        own = of_label(key, label)
        names = filter(None, [of_label(caption, label), *([own] if own else USUAL_CAPTIONS)])
        texts = [f"toStringOrNull({node}.{quote(name)})" for name in dict.fromkeys(names)]
        return f"coalesce({', '.join(texts)}, {literal(f'{label} #')} + toString(id({node})))"

    return by_label(labels, node, text)


def qualified(label: str, key: object) -> str:
    """An id that tells a node from one of another label with the same key."""
    return f"{label}:{key}"
