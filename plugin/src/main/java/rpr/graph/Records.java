package rpr.graph;

import static rpr.config.Messages.refusal;

import java.util.Map;
import org.neo4j.graphdb.Label;

/** The bookkeeping nodes that the Python package and this plugin share. See docs/storage.md. */
public final class Records {
    public static final long FORMAT = 1;

    /** Of a model whose selection the first release would misread. */
    private static final long SELECTION_FORMAT = 3;

    public static final Label MODEL = Label.label("RprModel");
    public static final Label FIT = Label.label("RprFit");
    public static final Label LEASE = Label.label("RprLease");

    private Records() {}

    public static boolean isOfInteractions(Map<String, Object> model) {
        return "interactions".equals(model.get("kind")) && Long.valueOf(2).equals(model.get("format"));
    }

    /** Refuses a record that a later release wrote, and a model that has no walk. */
    public static void checkFormat(Map<String, Object> record, String title) {
        if (isOfInteractions(record)) {
            throw refusal(
                    "%s is one of interactions. Ask it with rpr.recommend or rpr.related, and refit it with "
                            + "`rpr fit-interactions`.",
                    title);
        }
        long known = record.containsKey("rankProperty") && record.containsKey("where") ? SELECTION_FORMAT : FORMAT;
        if (record.get("format") instanceof Number format && format.longValue() > known) {
            throw refusal(
                    "%s is stored in format %s, and this plugin reads up to format %d. Upgrade it.",
                    title, format, known);
        }
    }
}
