package rpr.graph;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import rpr.Resources;
import rpr.config.Names;

/**
 * A model's filter on the node {@code n} or on the relationship {@code r}, as Cypher. Its names are
 * quoted and its values are parameters, so nothing that is stored is run.
 */
public record Conditions(String cypher, Map<String, Object> parameters, List<String> properties) {
    private static final Map<String, String> OPERATORS = Resources.text("operators.tsv")
            .lines()
            .map(line -> line.split("\t"))
            .collect(Collectors.toMap(words -> words[0], words -> words[1]));

    /** A model stores its filter as {@code {"n.lang": {"=": "en"}}}, or null. */
    static Conditions of(String json, String variable) {
        List<String> terms = new ArrayList<>(List.of("true"));
        Map<String, Object> parameters = new HashMap<>();
        List<String> properties = new ArrayList<>();
        Map<?, ?> fields = json == null ? Map.of() : (Map<?, ?>) Json.read(json);
        fields.forEach((field, tests) -> {
            if (field.toString().startsWith(variable + ".")) {
                String property = field.toString().substring(2);
                properties.add(property);
                ((Map<?, ?>) tests).forEach((operator, value) -> {
                    String parameter = variable + parameters.size();
                    parameters.put(parameter, value);
                    terms.add(
                            OPERATORS.get(operator).formatted(variable + "." + Names.quote(property), "$" + parameter));
                });
            }
        });
        return new Conditions(String.join(" AND ", terms), parameters, properties);
    }
}
