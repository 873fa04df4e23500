"""The pictures of an evaluation, as Matplotlib figures."""

from typing import Any

import numpy as np

from rpr_neo4j.errors import require
from rpr_neo4j.evaluation.metrics import HIGHER_IS_BETTER, METRICS
from rpr_neo4j.evaluation.tables import OURS, RIVAL, Tables

# The colours are those of Okabe and Ito, which colour-blind readers can tell apart.
METHODS = {
    "uniform": ("Uniform", "#8c8c8c", "-"),
    "in_degree": ("In-degree", "#56b4e9", "--"),
    "jaccard": ("Jaccard", "#cc79a7", "--"),
    "traffic": ("Traffic", "#e69f00", "--"),
    "pagerank": ("PageRank", "#8c8c8c", ":"),
    RIVAL: ("ChoiceRank", "#009e73", "-"),
    "paper": ("Berend (2020)", "#d55e00", "-"),
    OURS: ("rpr-neo4j", "#0060a8", "-"),
}
AVERAGES = {"": "mean over nodes", "weighted_": "weighted by traffic"}


def headline(study: Tables) -> Any:
    """Each method's KL divergence from the true traffic, as bars."""
    figure, axes = _grid(1, 2, height=3.1, sharey=True)
    scores = study.scores.sort_values("weighted_kl", ascending=False)
    labels = [METHODS[method][0] for method in scores.index]
    colours = [METHODS[OURS][1] if method == OURS else "#b9c2cc" for method in scores.index]
    for plot, (prefix, average) in zip(axes, reversed(AVERAGES.items()), strict=True):
        values = scores[prefix + "kl"]
        bars = plot.barh(labels, values.where(np.isfinite(values), 0), color=colours, height=0.7)
        plot.bar_label(bars, [f"{value:.3f}".replace("inf", "∞") for value in values], padding=3)
        plot.set(title=f"KL from real traffic, {average}", xticks=[], xlabel="lower is better")
        plot.margins(x=0.14)
        plot.grid(False)
        plot.tick_params(left=False)
        plot.spines["bottom"].set_visible(False)
    return figure


def curves(study: Tables) -> Any:
    """Each metric over the nodes up to an out-degree."""
    figure, axes = _grid(len(METRICS), 2, height=11.5)
    columns = [(name, prefix) for name in METRICS for prefix in AVERAGES]
    for plot, (name, prefix) in zip(axes, columns, strict=True):
        for method, rows in study.by_degree.groupby("method", sort=False):
            marker = "o" if len(rows) < 8 else ""
            plot.plot(rows["degree"], rows[prefix + name], marker=marker, **_line(str(method)))
        plot.set(title=f"{METRICS[name]}, {AVERAGES[prefix]}", ylabel=_direction(name))
        plot.set(xscale="log", xlabel="nodes up to this out-degree")
        plot.xaxis.set_major_formatter("{x:,.0f}")
    _legend(figure)
    return figure


def boxes(study: Tables) -> Any:
    """The spread of each metric over the nodes."""
    figure, axes = _grid(2, 2, height=6.4)
    methods = list(study.scores.index[::-1])
    for plot, (name, title) in zip(axes, METRICS.items(), strict=True):
        by_method = study.nodes[np.isfinite(study.nodes[name])].groupby("method")[name]
        values = {method: rows.to_numpy() for method, rows in by_method}
        drawn = plot.boxplot(
            [values.get(method, []) for method in methods],
            tick_labels=[METHODS[method][0] for method in methods],
            orientation="horizontal",
            whis=(5, 95),
            showfliers=False,
            patch_artist=True,
            medianprops={"color": "black"},
        )
        for box, method in zip(drawn["boxes"], methods, strict=True):
            box.set(facecolor=METHODS[method][1], alpha=0.75, linewidth=0)
        plot.set(title=title, xlabel=_direction(name))
    return figure


def target_and_pi(study: Tables) -> Any:
    """Each visited node's share against its `pi`, for both solvers."""
    figure, axes = _grid(1, 2, height=4.4, sharex=True, sharey=True)
    for plot, (method, fit) in zip(axes, study.fits.items(), strict=True):
        label, colour, _ = METHODS[method]
        nodes = fit.nodes[(fit.nodes["share"] > 0) & (fit.nodes["pi"] > 0)]
        ends = [nodes["share"].min() / 1.5, nodes["share"].max() * 1.5]
        plot.loglog(ends, ends, color="#8c8c8c", linewidth=0.8)
        size = 3 if len(nodes) > 200 else 8
        dots = {"markersize": size, "alpha": 0.5, "markeredgewidth": 0, "rasterized": True}
        plot.plot(nodes["share"], nodes["pi"], "o", color=colour, **dots)
        plot.set(title=f"{label}: KL(share‖pi) = {fit.divergence:.3g}")
        plot.set(xlabel="share of the visits", ylabel="pi")
    return figure


def teleports(study: Tables) -> Any:
    """Both solvers' KL at each teleport."""
    figure, axes = _grid(1, 2, height=3.4)
    for plot, (prefix, average) in zip(axes, AVERAGES.items(), strict=True):
        plot.axhline(study.scores[prefix + "kl"][RIVAL], **_line(RIVAL))
        for method, rows in study.teleports.groupby("method", sort=False):
            plot.plot(rows["teleport"], rows[prefix + "kl"], marker="o", **_line(str(method)))
        plot.set(title=f"KL divergence, {average}", xlabel="teleport", ylabel=_direction("kl"))
        plot.set_xticks(study.teleports["teleport"].unique())
    _legend(figure)
    return figure


def _grid(rows: int, columns: int, height: float, **sharing: bool) -> tuple[Any, list[Any]]:
    figure = require("matplotlib.figure", "report").Figure((9.6, height), layout="constrained")
    figure.get_layout_engine().set(h_pad=0.1, w_pad=0.1)
    axes = list(figure.subplots(rows, columns, **sharing).flat)
    for plot in axes:
        plot.spines[["top", "right"]].set_visible(False)
        plot.title.set_fontsize(11)
        plot.set_axisbelow(True)
        plot.grid(color="#e6e9ed", linewidth=0.6)
    return figure, axes


def _line(method: str) -> dict[str, Any]:
    label, colour, style = METHODS[method]
    width = 2.6 if method == OURS else 1.3
    return {"label": label, "color": colour, "linestyle": style, "linewidth": width}


def _legend(figure: Any) -> None:
    lines, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(lines, labels, loc="outside upper center", ncols=4, frameon=False)


def _direction(metric: str) -> str:
    return "higher is better" if metric in HIGHER_IS_BETTER else "lower is better"
