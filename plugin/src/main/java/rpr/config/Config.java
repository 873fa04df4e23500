package rpr.config;

import static rpr.config.Messages.plain;
import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;
import static rpr.config.Messages.suggest;

import java.lang.reflect.Array;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.neo4j.graphdb.Node;

/** A procedure's configuration map, read with checks. Null stands for the default. */
public final class Config {
    private static final int LONGEST_NAME = 1000;
    private static final int MOST_NAMES = 100;

    private final Map<String, Object> values;

    /** Refuses any key that is not known. */
    public Config(Map<String, Object> values, Collection<String> known) {
        this.values = values == null ? Map.of() : values;
        for (String key : this.values.keySet()) {
            if (!known.contains(key)) {
                throw refusal("There is no key %s. %s", show(key), suggest(key, known));
            }
        }
    }

    public boolean has(String key) {
        return values.get(key) != null;
    }

    public Object raw(String key) {
        return values.get(key);
    }

    /** Refuses the keys, which have no meaning in the case that {@code when} describes. */
    public void forbid(String when, String... keys) {
        for (String key : keys) {
            if (has(key)) {
                throw refusal("%s has no meaning %s. Leave it out.", key, when);
            }
        }
    }

    public Optional<Boolean> flag(String key) {
        return get(key).map(value -> as(Boolean.class, value, key, "true or false"));
    }

    public Optional<Double> number(String key, double low, double high) {
        return get(key).map(value -> within(Number.class, value, key, low, high).doubleValue());
    }

    public Optional<Long> whole(String key, double low, double high) {
        return get(key).map(value -> {
            // JavaScript drivers and Neo4j Browser send 10 as 10.0.
            Object exact = value instanceof Double d && d == Math.rint(d) ? d.longValue() : value;
            return within(Long.class, exact, key, low, high);
        });
    }

    public Optional<String> name(String key) {
        return get(key).map(value -> asName(value, key));
    }

    public Optional<String> text(String key) {
        return get(key).map(value -> as(String.class, value, key, "text"));
    }

    public Optional<String> choice(String key, List<String> choices) {
        Optional<String> name = name(key);
        if (name.isPresent() && !choices.contains(name.get())) {
            throw refusal("%s cannot be %s. %s", key, show(name.get()), suggest(name.get(), choices));
        }
        return name;
    }

    /** One name or a list of them. */
    public List<String> names(String key) {
        return sequence(key).stream().distinct().toList();
    }

    /** The same, with any repeats. */
    public List<String> sequence(String key) {
        List<?> names = list(values.get(key), key, MOST_NAMES);
        return names.stream().map(name -> asName(name, key)).toList();
    }

    /** One node or a list of them. */
    public static List<Node> nodes(Object value, String role, int most) {
        String noun = "a node or a list of nodes, as MATCH gives them";
        return list(value, role, most).stream()
                .map(n -> as(Node.class, n, role, noun))
                .toList();
    }

    /** A list, a stored array or a single value, as a list. */
    public static List<?> list(Object value, String role, int most) {
        List<?> items;
        if (value == null) {
            items = List.of();
        } else if (value.getClass().isArray()) {
            items = IntStream.range(0, Array.getLength(value))
                    .mapToObj(i -> Array.get(value, i))
                    .toList();
        } else {
            items = value instanceof List<?> list ? list : List.of(value);
        }
        if (items.size() > most) {
            throw refusal("%s may have at most %,d items, not %,d.", role, most, items.size());
        }
        return items;
    }

    private Optional<Object> get(String key) {
        return Optional.ofNullable(values.get(key));
    }

    private static String asName(Object value, String key) {
        String name = as(String.class, value, key, "a name");
        if (name.isEmpty() || name.length() > LONGEST_NAME) {
            throw refusal("%s must have 1 to %,d characters, not %s.", key, LONGEST_NAME, show(name));
        }
        return name;
    }

    private static <T extends Number> T within(Class<T> type, Object value, String key, double low, double high) {
        double number = type.isInstance(value) ? type.cast(value).doubleValue() : Double.NaN;
        if (low <= number && number <= high) {
            return type.cast(value);
        }
        String noun = type == Long.class ? "a whole number" : "a number";
        throw refusal("%s must be %s from %s to %s, not %s.", key, noun, plain(low), plain(high), show(value));
    }

    private static <T> T as(Class<T> type, Object value, String key, String noun) {
        if (!type.isInstance(value)) {
            throw refusal("%s must be %s, not %s.", key, noun, show(value));
        }
        return type.cast(value);
    }
}
