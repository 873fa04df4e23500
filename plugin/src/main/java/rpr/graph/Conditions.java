package rpr.graph;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;
import static rpr.config.Messages.suggest;

import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import rpr.Resources;
import rpr.config.Names;

/**
 * A filter on the node {@code n} or on the relationship {@code r}, as Cypher. Its names are quoted
 * and its values are parameters, so nothing that is stored is run.
 */
public record Conditions(String cypher, Map<String, Object> parameters, List<String> properties) {
    private static final Map<String, String> OPERATORS = Resources.text("operators.tsv")
            .lines()
            .map(line -> line.split("\t"))
            .collect(Collectors.toMap(words -> words[0], words -> words[1]));

    /** For each form of a date or a time as text: its pattern, the types it fits, and their cast. */
    private static final List<String[]> MOMENTS =
            Resources.text("moments.tsv").lines().map(line -> line.split("\t")).toList();

    /** One comparison. With a scope, whatever lacks that label or type passes. */
    private record Test(String scope, String variable, String property, String operator, Object value) {}

    /** A model stores {@code {"n.lang": {"=": "en"}}}, or the same under a label or a type; or null. */
    static Conditions of(String json, String variable) {
        return of(tests(json == null ? Map.of() : (Map<?, ?>) Json.read(json), null), variable);
    }

    /** A caller's filter on {@code n}, such as {@code {lang: 'en', year: {`>=`: 2000}}}, or null. */
    public static Conditions given(Object where) {
        if (where != null && !(where instanceof Map)) {
            throw refusal("where must be a map such as {lang: 'en'}, not %s.", show(where));
        }
        List<Test> tests = tests(where == null ? Map.of() : (Map<?, ?>) where, null);
        for (Test test : tests) {
            if (test.variable().equals("r")) {
                throw refusal("Here where tests nodes. Leave %s out.", show("r." + test.property()));
            }
        }
        return of(tests, "n");
    }

    /** Whether an entry is a label or a type with a filter under it, and not a mistyped test. */
    public static boolean isScope(Object key, Object value) {
        return value instanceof Map<?, ?> map
                && !map.isEmpty()
                && map.keySet().stream()
                        .map(Object::toString)
                        .allMatch(name -> name.matches("(?sU)\\w.*")
                                && !OPERATORS.containsKey(name)
                                && (name.matches("(?s)[nr]\\..*")
                                        || !key.toString().matches("(?s)\\p{Ll}.*")));
    }

    /** A date or a time as ISO 8601 text, also in a list. Anything else stays as it is. */
    public static Object asText(Object value) {
        if (value instanceof List<?> list) {
            return list.stream().map(Conditions::asText).toList();
        }
        return value instanceof Temporal ? value.toString() : value;
    }

    private static List<Test> tests(Map<?, ?> fields, String scope) {
        List<Test> tests = new ArrayList<>();
        fields.forEach((key, given) -> {
            String field = key.toString();
            if (scope == null && isScope(key, given)) {
                tests.addAll(tests((Map<?, ?>) given, field));
                return;
            }
            String named = field.startsWith("n.") || field.startsWith("r.") ? field : "n." + field;
            Map<?, ?> comparisons = given instanceof Map<?, ?> map
                    ? map
                    : Collections.singletonMap(given instanceof List ? "in" : "=", given);
            comparisons.forEach((operator, value) -> {
                check(field, operator.toString(), value);
                tests.add(
                        new Test(scope, named.substring(0, 1), named.substring(2), operator.toString(), asText(value)));
            });
        });
        return tests;
    }

    private static void check(String field, String operator, Object value) {
        if (!OPERATORS.containsKey(operator)) {
            throw refusal("where has no operator %s. %s", show(operator), suggest(operator, OPERATORS.keySet()));
        }
        if (value == null) {
            throw refusal("In where, %s is compared with null. Use {exists: false}.", show(field));
        }
    }

    private static Conditions of(List<Test> tests, String variable) {
        List<String> terms = new ArrayList<>(List.of("true"));
        Map<String, Object> parameters = new HashMap<>();
        List<String> properties = new ArrayList<>();
        for (Test test : tests) {
            if (test.variable().equals(variable)) {
                String parameter = variable + parameters.size();
                parameters.put(parameter, test.value());
                properties.add(test.property());
                String term = compared(test, "$" + parameter);
                terms.add(
                        test.scope() == null
                                ? term
                                : "(NOT %s:%s OR %s)".formatted(variable, Names.quote(test.scope()), term));
            }
        }
        return new Conditions(String.join(" AND ", terms), parameters, properties);
    }

    /** The twin of {@code compared} in the package's {@code moments.py}. */
    private static String compared(Test test, String operand) {
        String held = test.variable() + "." + Names.quote(test.property());
        String operator = OPERATORS.get(test.operator());
        String plain = operator.formatted(held, operand);
        List<?> values = test.value() instanceof List<?> list ? list : List.of(test.value());
        for (String[] form : MOMENTS) {
            if (!values.isEmpty() && values.stream().allMatch(v -> v instanceof String text && text.matches(form[0]))) {
                String cast = test.value() instanceof List
                        ? "[x IN %s | %s]".formatted(operand, form[2].formatted("x"))
                        : form[2].formatted(operand);
                return "CASE WHEN (%s IS :: %s) THEN %s ELSE %s END"
                        .formatted(held, form[1], operator.formatted(form[2].formatted(held), cast), plain);
            }
        }
        return plain;
    }
}
