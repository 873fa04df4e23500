package rpr.fit;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;

import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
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
import rpr.config.Config;
import rpr.copy.Caller;
import rpr.graph.Model;
import rpr.graph.Records;

/** The queue of fits. The database only keeps their records: a Python worker runs them. */
public final class FitProcedures {
    private static final int MOST_QUEUED = 100;
    private static final List<String> NEEDED = List.of("label", "relationship", "visits");
    private static final List<String> IN_PLACE_OF_VISITS = List.of("arrivals", "departures", "history");

    @Context
    public GraphDatabaseService database;

    @Context
    public Transaction tx;

    @Context
    public TerminationGuard guard;

    public record Queued(String fitId) {}

    public record Fit(String fitId, String model, String status, String message, Map<String, Object> record) {}

    @Procedure(name = "rpr.fit", mode = Mode.WRITE)
    @Description("Check a configuration and queue a fit, which a running `rpr serve` takes up.")
    public Stream<Queued> fit(@Name(value = "config", defaultValue = "{}") Map<String, Object> given) {
        Config config = new Config(
                given,
                Stream.concat(Stream.of("model"), FitKeys.names().stream()).toList());
        String model = config.name("model").orElse(Model.DEFAULT_NAME);
        Map<String, Object> properties = new HashMap<>();
        for (String key : FitKeys.names()) {
            FitKeys.stored(config, key).ifPresent(value -> properties.put("config." + key, value));
        }
        if (properties.get("config.refitEvery") instanceof Double every && 0 < every && every < 1) {
            throw refusal("refitEvery must be 1 second or more, or 0 for never, not %s.", every);
        }
        checkComplete(config, model);
        checkRoom();
        String id = UUID.randomUUID().toString();
        properties.putAll(Map.of(
                "format",
                Records.FORMAT,
                "id",
                id,
                "model",
                model,
                "status",
                "queued",
                "submitted",
                true,
                "attempts",
                0L,
                "createdAt",
                ZonedDateTime.now(ZoneOffset.UTC)));
        properties.forEach(tx.createNode(Records.FIT)::setProperty);
        return Stream.of(new Queued(id));
    }

    @Procedure(name = "rpr.fits", mode = Mode.READ)
    @Description("The records of all fits, newest first; or of those with the given model or id. "
            + "That of a model's last fit says whether the model is stale.")
    public Stream<Fit> fits(@Name(value = "config", defaultValue = "{}") Map<String, Object> given) {
        Config config = new Config(given, List.of("model", "id"));
        Optional<String> model = config.name("model");
        Optional<String> id = config.name("id");
        return new Listing(new Caller(database, tx, guard))
                        .fits(fit -> (model.isEmpty() || model.get().equals(fit.get("model")))
                                && (id.isEmpty() || id.get().equals(fit.get("id"))))
                        .stream()
                        .map(FitProcedures::toRow);
    }

    /** A fit stands alone if it names a label and a type. If not, it is laid over its model. */
    private void checkComplete(Config config, String model) {
        Optional<Map<String, Object>> stored = Model.stored(tx, model);
        stored.ifPresent(record -> Records.checkFormat(record, "The model " + show(model)));
        boolean standsAlone = stored.isEmpty() || (config.has("label") && config.has("relationship"));
        if (config.has("query") || (config.has("via") && config.has("label"))) {
            return;
        }
        boolean counted = IN_PLACE_OF_VISITS.stream().anyMatch(config::has) || config.raw("visits") instanceof Map;
        List<String> lacking = NEEDED.stream()
                .filter(key -> !(counted && key.equals("visits")))
                .filter(key ->
                        (standsAlone || config.has(key)) && config.names(key).isEmpty())
                .toList();
        if (!lacking.isEmpty()) {
            throw refusal("A fit of the model %s needs %s.", show(model), String.join(" and ", lacking));
        }
    }

    private void checkRoom() {
        try (Stream<Node> queued = tx.findNodes(Records.FIT, "status", "queued").stream()) {
            if (queued.limit(MOST_QUEUED).count() == MOST_QUEUED) {
                throw refusal(
                        "%d fits are queued already. Start `rpr serve` to run them, or cancel some.", MOST_QUEUED);
            }
        }
    }

    private static Fit toRow(Map<String, Object> fit) {
        return new Fit(text(fit, "id"), text(fit, "model"), text(fit, "status"), text(fit, "message"), fit);
    }

    private static String text(Map<String, Object> fit, String key) {
        return fit.get(key) instanceof String text ? text : null;
    }
}
