package rpr.walk;

import java.util.List;
import rpr.graph.Csr;
import rpr.memory.Claim;

/**
 * Forward push. Pushing a node keeps the restart's part of its residual there, and passes the rest
 * along its edges.
 *
 * <p>What reaches a dead end is dropped. A walker would start again from the seeds, which only
 * scales all scores alike, so a score is what a node keeps divided by what all keep.
 */
final class Push implements AutoCloseable {
    private static final long FIRST_STAGE_WORK = 10_000;

    /** Below 1, so that some node always passes the threshold. */
    private static final double SELECTIVITY = 0.5;

    /** How many more times its last rise an estimate is thought able to gain. */
    private static final double RISES_TO_COME = 3;

    private final Neighbourhood graph;
    private final Csr rows;
    private final double restart;

    private double[] residual = {};
    private double[] kept = {};
    private double[] keptLately = {};
    private double[] estimate = {};
    private double[] reach = {};
    private double totalResidual;
    private double totalKept;
    private double totalEstimate;
    private long work;

    Push(Neighbourhood graph, List<Seed> seeds, double restart) {
        this.graph = graph;
        this.restart = restart;
        rows = graph.rows;
        for (Seed seed : seeds) {
            int node = graph.open(seed);
            growArrays();
            residual[node] += seed.share();
            totalResidual += seed.share();
        }
    }

    /** What each node is expected to keep in the end. */
    double[] estimate() {
        return estimate;
    }

    /** How high each estimate may still climb. Hubs climb late, on crumbs from all over the graph. */
    double[] reach() {
        return reach;
    }

    double score(int node) {
        return estimate[node] / totalEstimate;
    }

    /** No score is further than this from the exact one. */
    double error() {
        return totalResidual / (totalKept + totalResidual);
    }

    /** The edges and nodes visited so far. */
    long work() {
        return work;
    }

    /** Pushes until the residual has halved or the work has doubled, and renews the estimate. */
    void advance() {
        double before = totalResidual;
        long mostWork = 2 * work + FIRST_STAGE_WORK + rows.size();
        do {
            sweep(mostWork);
        } while (totalResidual > before / 2 && work < mostWork);
        extrapolate(totalResidual / Math.max(before - totalResidual, Double.MIN_NORMAL));
    }

    /** Pushes the nodes that hold much residual for each of their edges, compared with the rest. */
    private void sweep(long mostWork) {
        graph.guard.check();
        growArrays();
        int size = rows.size();
        double guess = 1 + rows.meanDegree();
        double totalCost = 0;
        for (int node = 0; node < size; node++) {
            totalCost += residual[node] > 0 ? cost(node, guess) : 0;
        }
        double threshold = SELECTIVITY * totalResidual / totalCost;
        for (int node = 0; node < size && work < mostWork; node++) {
            if (residual[node] > threshold * cost(node, guess)) {
                push(node);
            }
        }
        totalResidual = 0;
        for (int node = 0; node < rows.size(); node++) {
            totalResidual += residual[node];
        }
        work += rows.size();
    }

    private double cost(int node, double ifClosed) {
        return rows.isOpen(node) ? 1 + rows.last(node) - rows.first(node) : ifClosed;
    }

    private void push(int node) {
        if (!rows.isOpen(node)) {
            graph.open(node);
            growArrays();
        }
        double amount = residual[node];
        residual[node] = 0;
        keptLately[node] += restart * amount;
        rows.spread(node, (1 - restart) * amount, residual);
        work += rows.last(node) - rows.first(node);
    }

    /**
     * Takes the residual to spread as the last stage's did, which removes the slowest mode of the
     * error. It is {@code ahead} times as much. What exceeds one stage's worth is on its way to
     * nodes that are not known yet, and counts only in the total.
     */
    private void extrapolate(double ahead) {
        estimate = graph.claim.fit(estimate, rows.size());
        reach = graph.claim.fit(reach, rows.size());
        double lately = 0;
        for (int node = 0; node < rows.size(); node++) {
            double before = estimate[node];
            kept[node] += keptLately[node];
            estimate[node] = kept[node] + Math.max(Math.min(ahead, 1) * keptLately[node], restart * residual[node]);
            reach[node] = estimate[node] + RISES_TO_COME * Math.max(estimate[node] - before, 0);
            lately += keptLately[node];
            keptLately[node] = 0;
        }
        totalKept += lately;
        totalEstimate = totalKept + Math.min(ahead * lately, totalResidual);
    }

    private void growArrays() {
        Claim claim = graph.claim;
        residual = claim.fit(residual, rows.size());
        kept = claim.fit(kept, rows.size());
        keptLately = claim.fit(keptLately, rows.size());
    }

    @Override
    public void close() {
        graph.claim.giveBack((3L * residual.length + estimate.length + reach.length) * Double.BYTES);
    }
}
