package rpr.graph;

import static rpr.config.Messages.refusal;

import java.util.Map;
import org.neo4j.graphdb.Label;

/** The bookkeeping nodes that the Python package and this plugin share. See docs/storage.md. */
public final class Records {
    public static final long FORMAT = 1;
    public static final Label MODEL = Label.label("RprModel");
    public static final Label FIT = Label.label("RprFit");
    public static final Label LEASE = Label.label("RprLease");

    private Records() {}

    /** Refuses a record that a later release wrote. */
    public static void checkFormat(Map<String, Object> record, String title) {
        if (record.get("format") instanceof Number format && format.longValue() > FORMAT) {
            throw refusal(
                    "%s is stored in format %s, and this plugin reads up to format %d. Upgrade it.",
                    title, format, FORMAT);
        }
    }
}
