package rpr.walk;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The stationary probabilities of a walker who returns to the seeds at random and from dead ends.
 *
 * @param tolerance the error to get under; without one, the walk ends once its top has settled
 */
public record Proximity(double restart, Optional<Double> tolerance) {
    private static final double EXACT = 1e-9;

    /** The top has settled when a stage of the walk changes none of its scores by this part. */
    private static final double SETTLED = 0.02;

    /** The first few are often neighbours, which settle long before a hub overtakes them. */
    private static final int LEAST_WATCHED = 10;

    /** Less work than this costs less than the call does, so small graphs get exact answers. */
    private static final long LEAST_WORK = 100_000;

    /** Without a tolerance, these bound the time and the memory on a graph of any size. */
    private static final long MOST_WORK = 50_000_000;

    private static final int MOST_EDGES = 500_000;

    /** The best nodes. With {@code attribute}, each names the seed that gives it most. */
    public List<Scored> top(Neighbourhood graph, List<Seed> seeds, Ranking ranking, boolean attribute) {
        try (Push push = new Push(graph, seeds, restart)) {
            List<Integer> top = converge(push, graph, ranking);
            long[] leading = new long[top.size()];
            Arrays.fill(leading, seeds.get(0).id());
            if (attribute && seeds.size() > 1) {
                findLeadingSeeds(graph, seeds, top, push, leading);
            }
            return IntStream.range(0, top.size())
                    .mapToObj(i -> {
                        int node = top.get(i);
                        double score = ranking.boosted(node, push.score(node));
                        return new Scored(graph.rows.id(node), score, leading[i], push.error());
                    })
                    .toList();
        }
    }

    private List<Integer> converge(Push push, Neighbourhood graph, Ranking ranking) {
        double[] earlier = {};
        while (true) {
            push.advance();
            List<Integer> top = ranking.top(push.estimate(), Math.max(ranking.k(), LEAST_WATCHED));
            double[] scores = top.stream().mapToDouble(push::score).toArray();
            boolean settled = top.size() >= ranking.k()
                    && push.work() >= LEAST_WORK
                    && areNear(scores, earlier)
                    && isUnchallenged(top, push, ranking);
            boolean spent = push.work() >= MOST_WORK || graph.rows.edgeCount() > MOST_EDGES;
            if (push.error() <= tolerance.orElse(EXACT) || (tolerance.isEmpty() && (settled || spent))) {
                return top.subList(0, Math.min(ranking.k(), top.size()));
            }
            earlier = scores;
        }
    }

    private static boolean areNear(double[] scores, double[] earlier) {
        return scores.length == earlier.length
                && IntStream.range(0, scores.length)
                        .allMatch(i -> Math.abs(scores[i] - earlier[i]) <= SETTLED * scores[i]);
    }

    /** Whether no other node is on course to overtake the last of the top. */
    private static boolean isUnchallenged(List<Integer> top, Push push, Ranking ranking) {
        int last = top.get(top.size() - 1);
        double bar = (1 + SETTLED) * ranking.boosted(last, push.estimate()[last]);
        Set<Integer> members = Set.copyOf(top);
        return ranking.top(push.reach(), top.size()).stream()
                .allMatch(node -> members.contains(node) || ranking.boosted(node, push.reach()[node]) <= bar);
    }

    /** A score is a sum over the seeds, so a walk from each seed alone gives its part. */
    private void findLeadingSeeds(
            Neighbourhood graph, List<Seed> seeds, List<Integer> top, Push whole, long[] leading) {
        double[] most = new double[top.size()];
        long mostWork = tolerance.isPresent() ? Long.MAX_VALUE : Math.min(whole.work(), MOST_WORK / seeds.size());
        for (Seed seed : seeds) {
            try (Push alone = new Push(graph, List.of(new Seed(seed.id(), 1)), restart)) {
                do {
                    alone.advance();
                } while (alone.error() > Math.max(whole.error(), EXACT) && alone.work() < mostWork);
                for (int i = 0; i < most.length; i++) {
                    double part = seed.share() * alone.estimate()[top.get(i)];
                    if (part > most[i]) {
                        most[i] = part;
                        leading[i] = seed.id();
                    }
                }
            }
        }
    }
}
