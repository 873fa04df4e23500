package rpr.query;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import rpr.config.Config;
import rpr.graph.Ids;
import rpr.graph.Selection;
import rpr.walk.Seed;

/** Checked seeds: all that were given, and the shares of those with a weight, which sum to 1. */
record Seeds(List<Node> nodes, List<Seed> shares) {
    static final int MOST = 1000;

    static Seeds of(Transaction tx, Object given, Config config, Selection selection) {
        List<Node> nodes = Config.nodes(given, "seeds", MOST);
        if (nodes.isEmpty()) {
            throw refusal("There are no seeds. Give a node or a list of nodes, as MATCH gives them.");
        }
        checkMembers(tx, nodes, "seeds", selection);
        List<Double> weights =
                config.has("weights") ? weights(config, nodes.size()) : Collections.nCopies(nodes.size(), 1.0);
        double total = weights.stream().mapToDouble(Double::doubleValue).sum();
        if (total == 0) {
            throw refusal("All weights are 0. Give at least one seed a weight above 0.");
        }
        Map<Long, Double> shares = new LinkedHashMap<>();
        for (int i = 0; i < nodes.size(); i++) {
            shares.merge(Ids.of(nodes.get(i)), weights.get(i) / total, Double::sum);
        }
        List<Seed> seeds = shares.entrySet().stream()
                .filter(entry -> entry.getValue() > 0)
                .map(entry -> new Seed(entry.getKey(), entry.getValue()))
                .toList();
        return new Seeds(nodes.stream().distinct().toList(), seeds);
    }

    static void checkMembers(Transaction tx, List<Node> nodes, String role, Selection selection) {
        List<Node> outside = selection.outside(tx, nodes);
        if (!outside.isEmpty()) {
            String examples = outside.stream()
                    .limit(3)
                    .map(node -> node.getLabels() + " " + show(node.getProperty("id", node.getElementId())))
                    .collect(Collectors.joining(", "));
            throw refusal(
                    "In %s, %,d of %,d nodes %s outside %s: %s. Use nodes that belong to it; a node "
                            + "that is newer than a model needs a refit.",
                    role,
                    outside.size(),
                    nodes.size(),
                    outside.size() == 1 ? "is" : "are",
                    selection.title(),
                    examples);
        }
    }

    static List<Double> weights(Config config, int seeds) {
        List<?> given = Config.list(config.raw("weights"), "weights", MOST);
        if (given.size() != seeds) {
            throw refusal("weights needs one number for each of the %,d seeds, not %,d.", seeds, given.size());
        }
        return given.stream().map(Seeds::weight).toList();
    }

    private static double weight(Object value) {
        if (value instanceof Number number
                && number.doubleValue() >= 0
                && number.doubleValue() <= Selection.LARGEST_WEIGHT) {
            return number.doubleValue();
        }
        throw refusal("weights must be numbers from 0 to 1e100, not %s.", show(value));
    }
}
