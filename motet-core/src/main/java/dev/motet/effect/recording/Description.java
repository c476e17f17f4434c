package dev.motet.effect.recording;

import dev.motet.effect.Effect;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The text of an effect that a replay has met, to compare with the recorded ones. Where the texts differ, the records in them are
 * compared by the components that both have, under their names or aliases, in any order.
 */
final class Description {
    /**
     * A piece of a description.
     *
     * @param key what stands before its colon, in a record or a map
     * @param head a word and any quotation, and the bracket that opens the parts, if there is one
     */
    private record Node(@Nullable Node key, String head, List<Node> parts) {
        /** The name of the component that this is. */
        String name() {
            return key == null ? "" : key.head;
        }
    }

    final String text;
    private final Effect<?> effect;

    // Made when the text first differs from a recorded one.
    private @Nullable Node tree;
    private @Nullable Map<String, Map<String, String>> componentNames;

    Description(Effect<?> effect, Codec codec) {
        this.effect = effect;
        this.text = Transcript.protect(codec.describe(effect));
    }

    boolean matches(String recorded) {
        if (text.equals(recorded)) {
            return true;
        }
        int brace = text.indexOf('{');
        int opening = text.indexOf('(') < 0 ? brace : Math.min(brace, text.indexOf('('));
        if (brace < 0 || !text.regionMatches(0, recorded, 0, opening + 1)) {
            return false;
        }
        try {
            if (tree == null || componentNames == null) {
                componentNames = ValueWriter.componentNamesIn(effect);
                tree = new Parser(text).whole();
            }
            return same(tree, new Parser(recorded).whole(), componentNames);
        } catch (IllegalArgumentException anotherCodecsText) {
            return false;
        }
    }

    private static boolean same(Node live, Node recorded, Map<String, Map<String, String>> componentNames) {
        if (!live.head.equals(recorded.head)) {
            return false;
        }
        Map<String, String> names = componentNames.get(live.head);
        if (names != null) {
            return sameComponents(live, recorded, names, componentNames);
        }
        // Sets and maps are sorted by text, so their order can change with that of the components.
        boolean anyOrder = live.head.equals("Set[") || live.head.equals("Map[");
        List<Node> unmatched = new ArrayList<>(recorded.parts.reversed());
        for (Node part : live.parts) {
            int at = unmatched.size() - 1;
            while (at >= 0 && !sameEntry(part, unmatched.get(at), componentNames)) {
                at = anyOrder ? at - 1 : -1;
            }
            if (at < 0) {
                return false;
            }
            unmatched.remove(at);
        }
        return unmatched.isEmpty();
    }

    private static boolean sameEntry(Node live, Node recorded, Map<String, Map<String, String>> componentNames) {
        boolean sameKey = (live.key == null || recorded.key == null)
                ? (live.key == null && recorded.key == null)
                : same(live.key, recorded.key, componentNames);
        return sameKey && same(live, recorded, componentNames);
    }

    /** As in {@link Components#construct}, one component gone and another new is taken for a new name. */
    private static boolean sameComponents(
            Node live, Node recorded, Map<String, String> names, Map<String, Map<String, String>> componentNames) {
        Set<String> compared = new HashSet<>();
        boolean anyGone = false;
        for (Node old : recorded.parts) {
            String name = names.get(old.name());
            anyGone |= name == null;
            for (Node part : live.parts) {
                if (part.name().equals(name) && compared.add(name) && !same(part, old, componentNames)) {
                    return false;
                }
            }
        }
        return !anyGone || compared.size() == live.parts.size();
    }

    private static final class Parser {
        private final String text;
        private int at;

        Parser(String text) {
            this.text = text;
        }

        Node whole() {
            Node node = value(null, 0);
            require(at == text.length());
            return node;
        }

        private Node value(@Nullable Node key, int depth) {
            require(depth <= StandardCodec.MAX_DEPTH);
            int start = at;
            while (at < text.length() && "\"([{}]),: ".indexOf(text.charAt(at)) < 0) {
                at++;
            }
            if (take("\"")) {
                while (!take("\"")) {
                    require(at < text.length());
                    at += text.charAt(at) == '\\' ? 2 : 1;
                }
            }
            String closing = take("(") ? ")" : take("[") ? "]" : take("{") ? "}" : null;
            String head = text.substring(start, at);
            List<Node> parts = new ArrayList<>();
            while (closing != null && !take(closing)) {
                require(parts.isEmpty() || take(", "));
                Node part = value(null, depth + 1);
                parts.add(take(": ") ? value(part, depth + 1) : part);
            }
            return new Node(key, head, parts);
        }

        private boolean take(String token) {
            boolean found = text.startsWith(token, at);
            at += found ? token.length() : 0;
            return found;
        }

        private static void require(boolean wellFormed) {
            if (!wellFormed) {
                throw new IllegalArgumentException("It is no description of the standard codec's");
            }
        }
    }
}
