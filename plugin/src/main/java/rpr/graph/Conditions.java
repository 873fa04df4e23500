package rpr.graph;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;
import static rpr.config.Messages.suggest;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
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
        return of(json == null ? Map.of() : (Map<?, ?>) Json.read(json), variable);
    }

    /** A caller's filter on {@code n}, such as {@code {lang: 'en', year: {`>=`: 2000}}}, or null. */
    public static Conditions given(Object where) {
        if (where != null && !(where instanceof Map)) {
            throw refusal("where must be a map such as {lang: 'en'}, not %s.", show(where));
        }
        Map<String, Object> fields = new TreeMap<>();
        (where == null ? Map.of() : (Map<?, ?>) where).forEach((key, test) -> {
            String field = key.toString();
            if (field.startsWith("r.")) {
                throw refusal("Here where tests nodes. Leave %s out.", show(field));
            }
            Map<?, ?> tests = test instanceof Map<?, ?> map
                    ? map
                    : Collections.singletonMap(test instanceof List ? "in" : "=", test);
            tests.forEach((operator, value) -> check(field, operator.toString(), value));
            fields.put(field.startsWith("n.") ? field : "n." + field, tests);
        });
        return of(fields, "n");
    }

    private static void check(String field, String operator, Object value) {
        if (!OPERATORS.containsKey(operator)) {
            throw refusal("where has no operator %s. %s", show(operator), suggest(operator, OPERATORS.keySet()));
        }
        if (value == null) {
            throw refusal("In where, %s is compared with null. Use {exists: false}.", show(field));
        }
    }

    private static Conditions of(Map<?, ?> fields, String variable) {
        List<String> terms = new ArrayList<>(List.of("true"));
        Map<String, Object> parameters = new HashMap<>();
        List<String> properties = new ArrayList<>();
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
