package rpr.config;

import java.util.Collection;
import java.util.stream.Collectors;

/** Labels, types and property names, quoted to stay names in Cypher. */
public final class Names {
    private Names() {}

    /** Neo4j expands unicode escapes before it parses, so a backslash could spell a backtick. */
    public static String quote(String name) {
        return "`" + name.replace("\\", "\\" + "u005C").replace("`", "``") + "`";
    }

    /** What follows the colon in a pattern that matches any of these labels or types. */
    public static String anyOf(Collection<String> names) {
        return names.stream().map(Names::quote).collect(Collectors.joining("|"));
    }
}
