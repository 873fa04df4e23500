package rpr.fit;

import static rpr.config.Messages.refusal;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import rpr.Resources;
import rpr.config.Config;

/** The keys that a queued fit takes, from a resource that is generated from the Python package. */
final class FitKeys {
    /** For each key: its kind, and then its limits or its choices. */
    private static final Map<String, List<String>> DECLARED = load();

    private FitKeys() {}

    static Set<String> names() {
        return DECLARED.keySet();
    }

    /** The value of a key, checked and as a record stores it. */
    static Optional<?> stored(Config config, String key) {
        List<String> words = DECLARED.get(key);
        return switch (words.get(0)) {
            case "flag" -> config.flag(key);
            case "name" -> config.name(key);
            case "names" -> Optional.ofNullable(config.raw(key))
                    .map(given -> config.names(key).toArray(String[]::new));
            case "map" -> config.raw(key) instanceof Map<?, ?> map
                    ? Optional.of(Filter.flatJson(map))
                    : config.name(key);
            case "chain" -> Optional.ofNullable(config.raw(key))
                    .map(given -> config.sequence(key).toArray(String[]::new));
            case "text" -> config.text(key);
            case "choice" -> config.choice(key, words.subList(1, words.size()));
            case "number" -> config.number(key, Double.parseDouble(words.get(1)), Double.parseDouble(words.get(2)));
            case "whole" -> config.whole(key, Double.parseDouble(words.get(1)), Double.parseDouble(words.get(2)));
            case "filter" -> Optional.ofNullable(config.raw(key))
                    .map(given -> Filter.toJson(given, words.subList(1, words.size())));
            default -> throw refusal("The plugin declares %s with the unknown kind %s.", key, words.get(0));
        };
    }

    private static Map<String, List<String>> load() {
        Map<String, List<String>> declared = new LinkedHashMap<>();
        Resources.text("fit-keys.tsv")
                .lines()
                .filter(line -> !line.startsWith("#"))
                .forEach(line -> {
                    List<String> words = List.of(line.split("\t"));
                    declared.put(words.get(0), words.subList(1, words.size()));
                });
        return declared;
    }
}
