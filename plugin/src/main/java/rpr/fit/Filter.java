package rpr.fit;

import static java.util.stream.Collectors.joining;
import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;
import static rpr.config.Messages.suggest;

import java.util.List;
import java.util.Map;
import java.util.function.Function;
import rpr.config.Config;
import rpr.graph.Conditions;

/** A fit's {@code where}, which is stored as JSON because a property cannot be a map. */
final class Filter {
    private static final int MOST_VALUES = 10_000;
    private static final int LONGEST_JSON = 1_000_000;

    private Filter() {}

    static String toJson(Object where, List<String> operators) {
        if (!(where instanceof Map<?, ?> tests)) {
            throw refusal(
                    "where must be a map, not %s. A filter is data and never Cypher: for example "
                            + "{lang: 'en', `r.count`: {`>=`: 5}}.",
                    show(where));
        }
        String json = tests.entrySet().stream()
                .map(entry -> scalar(entry.getKey()) + ":"
                        + (Conditions.isScope(entry.getKey(), entry.getValue())
                                ? object((Map<?, ?>) entry.getValue(), test -> test(test, operators))
                                : test(entry.getValue(), operators)))
                .collect(joining(",", "{", "}"));
        if (json.length() > LONGEST_JSON) {
            throw refusal("where has %,d characters; the limit is %,d.", json.length(), LONGEST_JSON);
        }
        return json;
    }

    /** Another argument that is a map, such as a key for each label. */
    static String flatJson(Map<?, ?> map) {
        return object(map, value -> value == null ? "null" : scalar(value));
    }

    private static String test(Object test, List<String> operators) {
        return test instanceof Map<?, ?> map ? comparisons(map, operators) : operand(test);
    }

    private static String comparisons(Map<?, ?> comparisons, List<String> operators) {
        for (Object operator : comparisons.keySet()) {
            if (!operators.contains(operator.toString())) {
                throw refusal("where has no operator %s. %s", show(operator), suggest(operator.toString(), operators));
            }
        }
        return object(comparisons, Filter::operand);
    }

    private static String object(Map<?, ?> map, Function<Object, String> value) {
        return map.entrySet().stream()
                .map(entry -> scalar(entry.getKey()) + ":" + value.apply(entry.getValue()))
                .collect(joining(",", "{", "}"));
    }

    private static String operand(Object value) {
        return value instanceof List<?>
                ? Config.list(value, "A list in where", MOST_VALUES).stream()
                        .map(Filter::scalar)
                        .collect(joining(",", "[", "]"))
                : scalar(value);
    }

    private static String scalar(Object value) {
        if (Conditions.asText(value) instanceof String text) {
            return text.chars().mapToObj(Filter::escaped).collect(joining("", "\"", "\""));
        }
        if (value instanceof Boolean || (value instanceof Number number && Double.isFinite(number.doubleValue()))) {
            return value.toString();
        }
        throw refusal("where cannot compare with %s. Use text, a number, a boolean, a date or a time.", show(value));
    }

    private static String escaped(int unit) {
        boolean plain = unit >= ' ' && unit <= '~' && unit != '"' && unit != '\\';
        return plain ? Character.toString(unit) : String.format("\\" + "u%04x", unit);
    }
}
