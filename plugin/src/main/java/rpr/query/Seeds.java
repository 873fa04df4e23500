package rpr.query;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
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
        boolean skip = skipsUnknown(config);
        List<?> listed = Config.list(given, "seeds", MOST);
        List<Node> named = nodes(given, config);
        if (!skip) {
            if (named.isEmpty()) {
                throw refusal("There are no seeds. Give a node or a list of nodes, as MATCH gives them, "
                        + "or set skipUnknown.");
            }
            checkMembers(tx, named, "seeds", selection);
        }
        List<Node> outside = skip ? selection.outside(tx, named) : List.of();
        List<Double> all = config.has("weights") && !listed.isEmpty()
                ? weights(config, listed.size())
                : Collections.nCopies(listed.size(), 1.0);
        List<Node> nodes = new ArrayList<>();
        List<Double> weights = new ArrayList<>();
        for (int i = 0; i < listed.size(); i++) {
            if (listed.get(i) instanceof Node node && !outside.contains(node)) {
                nodes.add(node);
                weights.add(all.get(i));
            }
        }
        double total = weights.stream().mapToDouble(Double::doubleValue).sum();
        if (total == 0 && !skip) {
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

    static boolean skipsUnknown(Config config) {
        return config.flag("skipUnknown").orElse(false);
    }

    /** The given nodes. Null, as from an OPTIONAL MATCH, may be among them if it is to be skipped. */
    static List<Node> nodes(Object given, Config config) {
        List<?> listed = Config.list(given, "seeds", MOST);
        List<?> present = listed.stream().filter(Objects::nonNull).toList();
        return Config.nodes(skipsUnknown(config) ? present : listed, "seeds", MOST);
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
