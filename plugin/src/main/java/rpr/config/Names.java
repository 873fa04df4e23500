package rpr.config;

import java.util.Collection;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Labels, types and property names, quoted to stay names in Cypher. */
public final class Names {
    private Names() {}

    /** Neo4j expands unicode escapes before it parses, so a backslash could spell a backtick. */
    public static String quote(String name) {
        return "`" + name.replace("\\", "\\" + "u005C").replace("`", "``") + "`";
    }

    /** A template with each of the placeholders replaced, in one pass so that no name is read again. */
    public static String filled(String template, Map<String, String> words) {
        String placeholders = words.keySet().stream().map(Pattern::quote).collect(Collectors.joining("|"));
        return Pattern.compile(placeholders)
                .matcher(template)
                .replaceAll(match -> Matcher.quoteReplacement(words.get(match.group())));
    }

    /** What follows the colon in a pattern that matches any of these labels or types. */
    public static String anyOf(Collection<String> names) {
        return names.stream().map(Names::quote).collect(Collectors.joining("|"));
    }
}
