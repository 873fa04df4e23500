package rpr.walk;

import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.LongPredicate;
import java.util.function.LongToDoubleFunction;

/** Picks the {@code k} best nodes among those that a filter admits. Ties go by id. */
public final class Ranking {
    private final Neighbourhood graph;
    private final int k;
    private final LongPredicate filter;
    private final LongToDoubleFunction boost;
    private double[] boosts = {};
    private final BitSet asked = new BitSet();
    private final BitSet admitted = new BitSet();

    /** The filter may read the store, so it is asked only about contenders, and once. */
    public Ranking(Neighbourhood graph, int k, LongPredicate filter) {
        this(graph, k, filter, null);
    }

    /** Each score is multiplied by its node's {@code boost}, which is asked once for every node reached. */
    public Ranking(Neighbourhood graph, int k, LongPredicate filter, LongToDoubleFunction boost) {
        this.boost = boost;
        this.graph = graph;
        this.k = k;
        this.filter = filter;
    }

    int k() {
        return k;
    }

    /** The best nodes with a score above zero, best first. */
    List<Integer> top(double[] scores) {
        return top(scores, k);
    }

    /** The same, for another number of nodes. */
    List<Integer> top(double[] scores, int count) {
        Comparator<Integer> worstFirst = Comparator.<Integer>comparingDouble(node -> boosted(node, scores[node]))
                .thenComparingLong(node -> -graph.rows.id(node));
        PriorityQueue<Integer> best = new PriorityQueue<>(worstFirst);
        double bar = Double.MIN_VALUE;
        for (int node = 0; node < Math.min(scores.length, graph.rows.size()); node++) {
            if (boosted(node, scores[node]) >= bar && admits(node)) {
                best.add(node);
                if (best.size() > count) {
                    best.remove();
                    bar = boosted(best.element(), scores[best.element()]);
                }
            }
        }
        return best.stream().sorted(worstFirst.reversed()).toList();
    }

    /** What a node's score counts as. */
    double boosted(int node, double score) {
        if (boost == null || score == 0) {
            return score;
        }
        boosts = graph.claim.fit(boosts, graph.rows.size());
        if (boosts[node] == 0) {
            graph.guard.check();
            boosts[node] = boost.applyAsDouble(graph.rows.id(node));
        }
        return score * boosts[node];
    }

    private boolean admits(int node) {
        if (!asked.get(node)) {
            graph.guard.check();
            asked.set(node);
            admitted.set(node, filter.test(graph.rows.id(node)));
        }
        return admitted.get(node);
    }
}
