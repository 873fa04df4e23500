package rpr.query;

import static rpr.config.Messages.refusal;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;
import rpr.changes.Change;
import rpr.changes.Watch;
import rpr.config.Config;
import rpr.copy.Caller;
import rpr.copy.Copies;
import rpr.copy.Summary;
import rpr.walk.Neighbourhood;
import rpr.walk.NextSteps;
import rpr.walk.Path;
import rpr.walk.Pixie;
import rpr.walk.Proximity;
import rpr.walk.Ranking;
import rpr.walk.Routes;
import rpr.walk.Scored;
import rpr.walk.Sessions;

/** The read-only queries. docs/procedures.md is their reference. */
public final class QueryProcedures {
    private static final int MOST_STEPS = 100;
    private static final int MOST_PATHS = 100;
    private static final long MOST_SAMPLED_STEPS = 100_000_000;

    @Context
    public GraphDatabaseService database;

    @Context
    public Transaction tx;

    @Context
    public TerminationGuard guard;

    public record Step(Node node, double score) {}

    public record Near(Node node, double score, double error) {}

    public record Recommended(Node node, double score, Node seed, Double error) {}

    public record Losses(String mark) {}

    public record Session(List<Node> nodes, double probability) {}

    @Procedure(name = "rpr.nextSteps", mode = Mode.READ)
    @Description("The nodes that a walker at the seeds goes to next, most likely first.")
    public Stream<Step> nextSteps(
            @Name("seeds") Object seeds, @Name(value = "config", defaultValue = "{}") Map<String, Object> given) {
        Query query = new Query(caller(), seeds, new Config(given, Query.keysWith()), false);
        return rows(
                query,
                graph -> NextSteps.top(graph, query.seeds(), query.ranking(graph, id -> true)),
                (node, row) -> new Step(node, row.score()));
    }

    @Procedure(name = "rpr.proximity", mode = Mode.READ)
    @Description("The nodes nearest to the seeds, by a random walk with restart (personalised PageRank).")
    public Stream<Near> proximity(
            @Name("seeds") Object seeds, @Name(value = "config", defaultValue = "{}") Map<String, Object> given) {
        Config config = new Config(given, Query.keysWith("restart", "tolerance", "includeSeeds"));
        Proximity proximity = proximityOf(config);
        Query query = withoutSeeds(new Query(caller(), seeds, config, false), config);
        return rows(
                query,
                graph -> proximity.top(graph, query.seeds(), query.ranking(graph, id -> true), false),
                (node, row) -> new Near(node, row.score(), row.error()));
    }

    @Procedure(name = "rpr.recommend", mode = Mode.READ)
    @Description("Recommendations for the seeds, each with the seed that led to it: by proximity, "
            + "or with {method: 'pixie'} by a sampled walk from item to user to item.")
    public Stream<Recommended> recommend(
            @Name("seeds") Object seeds, @Name(value = "config", defaultValue = "{}") Map<String, Object> given) {
        Config config = new Config(
                given,
                Query.keysWith(
                        "restart",
                        "tolerance",
                        "includeSeeds",
                        "excludeNeighbors",
                        "method",
                        "steps",
                        "randomSeed",
                        "seedsAre"));
        Optional<OneHop> oneHop = OneHop.of(tx, config);
        if (oneHop.isPresent()) {
            return oneHop.get().rows(seeds, config, false).stream();
        }
        config.forbid("unless the model is one of interactions", "seedsAre");
        boolean sampled = config.choice("method", List.of("proximity", "pixie"))
                .orElse("")
                .equals("pixie");
        boolean excludeNeighbors = config.flag("excludeNeighbors").orElse(false);
        Query query = withoutSeeds(new Query(caller(), seeds, config, sampled), config);
        BiFunction<Neighbourhood, Ranking, List<Scored>> method =
                sampled ? byPixie(query, config) : byProximity(query, config);
        return rows(
                query,
                graph -> {
                    Set<Long> neighbours = excludeNeighbors ? NextSteps.all(graph, query.seeds()) : Set.of();
                    return method.apply(graph, query.ranking(graph, id -> !neighbours.contains(id)));
                },
                (node, row) -> new Recommended(
                        node, row.score(), query.node(row.seed()).orElse(null), sampled ? null : row.error()));
    }

    @Procedure(name = "rpr.related", mode = Mode.READ)
    @Description("The nodes that are close to the seeds and not merely popular: proximity over a power of the rank.")
    public Stream<Step> related(
            @Name("seeds") Object seeds, @Name(value = "config", defaultValue = "{}") Map<String, Object> given) {
        Config config = new Config(given, Query.keysWith("restart", "tolerance", "correction"));
        Optional<OneHop> oneHop = OneHop.of(tx, config);
        if (oneHop.isPresent()) {
            return oneHop.get().rows(seeds, config, true).stream()
                    .filter(row -> row.score() > 0)
                    .map(row -> new Step(row.node(), row.score()));
        }
        config.forbid("here, since related needs the ranks of a fitted model", "relationship");
        double correction = config.number("correction", 0, 1).orElse(0.6);
        Proximity proximity = proximityOf(config);
        Query query = withoutSeeds(new Query(caller(), seeds, config, false), config);
        return rows(
                query,
                graph -> proximity.top(graph, query.seeds(), query.corrected(graph, correction), false),
                (node, row) -> new Step(node, row.score()));
    }

    @Procedure(name = "rpr.score", mode = Mode.READ)
    @Description("The proximity of the node {target} to the seeds.")
    public Stream<Step> score(
            @Name("seeds") Object seeds, @Name(value = "config", defaultValue = "{}") Map<String, Object> given) {
        Config config = new Config(given, Query.keysWith("restart", "tolerance", "target"));
        config.forbid("for one node's score", "k", "exclude", "label", "where");
        Proximity proximity = proximityOf(config);
        Query query = new Query(caller(), seeds, config, false);
        if (query.lacks("target") || query.seeds().isEmpty()) {
            return Stream.empty();
        }
        long target = query.member("target").orElseThrow(() -> refusal("score needs a target: the node to score."));
        List<Scored> found = query.run(
                graph -> proximity.top(graph, query.seeds(), new Ranking(graph, 1, id -> id == target), false),
                row -> List.of(row.id()));
        return query.node(target).stream()
                .map(node -> new Step(node, found.isEmpty() ? 0 : found.get(0).score()));
    }

    @Procedure(name = "rpr.paths", mode = Mode.READ)
    @Description("The most likely sessions of a given length from the seeds, or the most likely routes to a target.")
    public Stream<Session> paths(
            @Name("seeds") Object seeds, @Name(value = "config", defaultValue = "{}") Map<String, Object> given) {
        Config config = new Config(given, Query.keysWith("length", "target"));
        Query query = new Query(caller(), seeds, config, false);
        if (config.has("target") && query.lacks("target")) {
            return Stream.empty();
        }
        Optional<Long> target = query.member("target");
        int length = config.whole("length", 1, MOST_STEPS)
                .orElse(target.isPresent() ? 10L : 3L)
                .intValue();
        int k = query.k(MOST_PATHS);
        List<Path> found = query.run(
                graph -> target.isPresent()
                        ? new Routes(graph, query::admits, target.get(), length).top(query.seeds(), k)
                        : new Sessions(graph, query::admits, k).top(query.seeds(), length),
                Path::ids);
        return found.stream().flatMap(path -> {
            List<Node> nodes =
                    path.ids().stream().flatMap(id -> query.node(id).stream()).toList();
            return nodes.size() == path.ids().size()
                    ? Stream.of(new Session(nodes, path.probability()))
                    : Stream.empty();
        });
    }

    @Procedure(name = "rpr.copies", mode = Mode.READ)
    @Description("The copies of weights that are held in memory for this user and database.")
    public Stream<Summary> copies() {
        return Copies.summaries(caller()).stream();
    }

    @Procedure(name = "rpr.losses", mode = Mode.READ)
    @Description("A text that changes whenever a node loses one of the labels, or a relationship of these types "
            + "loses the property or is deleted with it. It is null if the watch is off.")
    public Stream<Losses> losses(
            @Name("labels") List<String> labels, @Name("types") List<String> types, @Name("property") String property) {
        if (labels == null || types == null) {
            throw refusal("labels and types must be lists of names, not null.");
        }
        List<Change> changes = Change.losses(labels, types, property);
        return Stream.of(
                new Losses(Watch.on(database).map(watch -> watch.mark(changes)).orElse(null)));
    }

    private Caller caller() {
        return new Caller(database, tx, guard);
    }

    private static Query withoutSeeds(Query query, Config config) {
        if (!config.flag("includeSeeds").orElse(false)) {
            query.excludeSeeds();
        }
        return query;
    }

    private static double restartOf(Config config) {
        return config.number("restart", 0.001, 1).orElse(0.15);
    }

    private static Proximity proximityOf(Config config) {
        return new Proximity(restartOf(config), config.number("tolerance", 1e-12, 1));
    }

    private static BiFunction<Neighbourhood, Ranking, List<Scored>> byProximity(Query query, Config config) {
        config.forbid("unless method is 'pixie'", "steps", "randomSeed");
        Proximity proximity = proximityOf(config);
        return (graph, ranking) -> proximity.top(graph, query.seeds(), ranking, true);
    }

    private static BiFunction<Neighbourhood, Ranking, List<Scored>> byPixie(Query query, Config config) {
        config.forbid("for a sampled walk, whose precision is set by steps", "tolerance");
        double restart = restartOf(config);
        long steps = config.whole("steps", 1, MOST_SAMPLED_STEPS).orElse(100_000L);
        var randomSeed = config.whole("randomSeed", Long.MIN_VALUE, Long.MAX_VALUE);
        return (graph, ranking) -> {
            SplittableRandom random = randomSeed.map(SplittableRandom::new).orElseGet(SplittableRandom::new);
            return new Pixie(graph, restart, random).top(query.seeds(), steps, ranking);
        };
    }

    private static <R> Stream<R> rows(
            Query query, Function<Neighbourhood, List<Scored>> walk, BiFunction<Node, Scored, R> toRow) {
        return query.run(walk, row -> List.of(row.id())).stream()
                .flatMap(row -> query.node(row.id()).map(node -> toRow.apply(node, row)).stream());
    }
}
