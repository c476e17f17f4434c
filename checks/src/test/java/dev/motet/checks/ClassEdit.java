package dev.motet.checks;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The tutorial's rule for changing a file: imports go at the top, and a member joins the class or replaces its namesake. */
final class ClassEdit {
    private static final Pattern METHOD = Pattern.compile("\\w+ \\w+\\(");

    private ClassEdit() {}

    /** The parts of {@code block} are separated by empty lines. */
    static String apply(String block, String source) {
        String edited = source;
        for (String part : block.strip().split("\n\n", -1)) {
            edited = part.startsWith("import ")
                    ? edited.replaceFirst("\n\n", Matcher.quoteReplacement("\n\n" + part + "\n"))
                    : withMember(part, edited);
        }
        return edited;
    }

    private static String withMember(String member, String source) {
        Matcher method = METHOD.matcher(member.lines().findFirst().orElseThrow());
        String rest = method.find()
                ? source.replaceFirst("(?ms)^    (public )?" + Pattern.quote(method.group()) + ".*?^    }\n", "")
                : source;
        return rest.substring(0, rest.lastIndexOf('}')) + member.indent(4) + "}\n";
    }
}
