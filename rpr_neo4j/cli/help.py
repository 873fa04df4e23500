"""Help in sections, for the commands with many flags."""

import click

from rpr_neo4j.files import read_options as reading
from rpr_neo4j.fitting import fit_options as fitting

_SECTIONS = {
    "The graph in Neo4j": {"label", "relationship", "key", "where", "undirected", "model"}
    | {"caption", "via", "query", "direction", "type_weight"},
    "Connecting": {"uri", "user", "password", "database"},
    "Files": {"edges", "nodes", *reading.SPECS} - {"missing"},
    "The fit": set(fitting.SPECS),
}


class Sectioned(click.Command):
    """Lists a command's own flags first, and then each group that it shares with others."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Options", *_SECTIONS)}
        present = {param.name for param in self.params}
        # A command that borrows only one or two flags of a group lists them as its own.
        groups = {title: names for title, names in _SECTIONS.items() if len(names & present) > 3}
        for param in self.get_params(ctx):
            if row := param.get_help_record(ctx):
                titles = (title for title, names in groups.items() if param.name in names)
                rows[next(titles, "Options")].append(row)
        for title, listed in rows.items():
            if listed:
                with formatter.section(title):
                    formatter.write_dl(listed)
