"""Reverse PageRank for Neo4j: learn how traffic moves along edges from visits to nodes.

The names in `__all__` are the public interface; the submodules are not. Each name is imported on
first use, which keeps `import rpr_neo4j` instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rpr_neo4j.errors import (
    CancelledError,
    ConflictError,
    ConvergenceWarning,
    DatabaseError,
    Error,
    InputError,
    InputWarning,
)

if TYPE_CHECKING:
    from rpr_neo4j.async_client import AsyncClient
    from rpr_neo4j.client import Client, connect
    from rpr_neo4j.database.fits.queue import Job
    from rpr_neo4j.database.loading.loader import Loaded
    from rpr_neo4j.dispatch.python_fit import fit
    from rpr_neo4j.evaluation.result import Evaluation
    from rpr_neo4j.evaluation.study import evaluate
    from rpr_neo4j.explanation.findings import Explanation, explain
    from rpr_neo4j.files.reader import read
    from rpr_neo4j.fitting.result import Fit, compare
    from rpr_neo4j.graph.all_pairs import all_pairs
    from rpr_neo4j.recommending.learning import fit_interactions
    from rpr_neo4j.recommending.result import InteractionFit
    from rpr_neo4j.recommending.study import InteractionEvaluation, evaluate_interactions
    from rpr_neo4j.traffic.changes import Change
    from rpr_neo4j.walks.rankings import (
        eigenvector_centrality,
        leaderrank,
        pagerank,
        proximity,
        spam_mass,
    )
    from rpr_neo4j.walks.structure import Structure, structure

__version__ = "0.1.0"

__all__ = [
    "AsyncClient",
    "CancelledError",
    "Change",
    "Client",
    "ConflictError",
    "ConvergenceWarning",
    "DatabaseError",
    "Error",
    "Evaluation",
    "Explanation",
    "Fit",
    "InputError",
    "InputWarning",
    "InteractionEvaluation",
    "InteractionFit",
    "Job",
    "Loaded",
    "Structure",
    "all_pairs",
    "compare",
    "connect",
    "eigenvector_centrality",
    "evaluate",
    "evaluate_interactions",
    "explain",
    "fit",
    "fit_interactions",
    "leaderrank",
    "pagerank",
    "proximity",
    "read",
    "spam_mass",
    "structure",
]

_HOMES = {
    "AsyncClient": "async_client",
    "Change": "traffic.changes",
    "Client": "client",
    "Evaluation": "evaluation.result",
    "Explanation": "explanation.findings",
    "Fit": "fitting.result",
    "InteractionEvaluation": "recommending.study",
    "InteractionFit": "recommending.result",
    "Job": "database.fits.queue",
    "Loaded": "database.loading.loader",
    "Structure": "walks.structure",
    "all_pairs": "graph.all_pairs",
    "compare": "fitting.result",
    "connect": "client",
    "eigenvector_centrality": "walks.rankings",
    "evaluate": "evaluation.study",
    "evaluate_interactions": "recommending.study",
    "explain": "explanation.findings",
    "fit": "dispatch.python_fit",
    "fit_interactions": "recommending.learning",
    "leaderrank": "walks.rankings",
    "pagerank": "walks.rankings",
    "proximity": "walks.rankings",
    "read": "files.reader",
    "spam_mass": "walks.rankings",
    "structure": "walks.structure",
}

if not TYPE_CHECKING:  # A type checker that saw __getattr__ would accept any misspelt name.

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
