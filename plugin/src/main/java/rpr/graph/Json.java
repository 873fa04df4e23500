package rpr.graph;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the JSON of a stored filter. Neither Java nor Neo4j's public API has a reader. */
final class Json {
    private static final Pattern WORD = Pattern.compile("true|false|(-?\\d+)([.eE][-+.eE\\d]*)?");
    private static final int DEEPEST = 4;

    private final String text;
    private int at;

    private Json(String text) {
        this.text = text;
    }

    static Object read(String text) {
        try {
            return new Json(text).value(0);
        } catch (IndexOutOfBoundsException | IllegalArgumentException broken) {
            throw refusal("The stored filter %s cannot be read. Fit the model anew.", show(text));
        }
    }

    private Object value(int depth) {
        if (depth < DEEPEST && take('{')) {
            Map<Object, Object> map = new LinkedHashMap<>();
            for (; !take('}'); take(',')) {
                Object key = value(DEEPEST);
                take(':');
                map.put(key, value(depth + 1));
            }
            return map;
        }
        if (depth < DEEPEST && take('[')) {
            List<Object> list = new ArrayList<>();
            for (; !take(']'); take(',')) {
                list.add(value(DEEPEST));
            }
            return list;
        }
        return take('"') ? string() : word();
    }

    private String string() {
        StringBuilder string = new StringBuilder();
        for (char next; (next = text.charAt(at++)) != '"'; ) {
            if (next != '\\') {
                string.append(next);
            } else if ((next = text.charAt(at++)) == 'u') {
                string.append((char) Integer.parseInt(text.substring(at, at += 4), 16));
            } else {
                string.append("\"\\/\b\f\n\r\t".charAt("\"\\/bfnrt".indexOf(next)));
            }
        }
        return string.toString();
    }

    private Object word() {
        Matcher word = WORD.matcher(text).region(at, text.length());
        if (!word.lookingAt()) {
            throw new IllegalArgumentException();
        }
        at = word.end();
        if (word.group(1) == null) {
            return Boolean.valueOf(word.group());
        }
        return word.group(2) == null ? (Object) Long.valueOf(word.group()) : Double.valueOf(word.group());
    }

    private boolean take(char wanted) {
        while (Character.isWhitespace(text.charAt(at))) {
            at++;
        }
        boolean found = text.charAt(at) == wanted;
        at += found ? 1 : 0;
        return found;
    }
}
