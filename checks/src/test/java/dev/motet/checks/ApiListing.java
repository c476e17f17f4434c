package dev.motet.checks;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A listing from the api folder, which can say how a later one would break programs written against it. */
record ApiListing(Map<String, Type> types) {
    /** @param head the declaration up to its supertypes: modifiers, kind, name and type parameters */
    record Type(String head, Set<String> supertypes, List<String> members) {}

    private static final Pattern NAME = Pattern.compile("(?:class|interface|record|enum) ([\\w.]+)");

    /** Commas outside angle brackets. */
    private static final Pattern BETWEEN_SUPERTYPES = Pattern.compile(", (?![^<]*>)");

    static ApiListing parse(String text) {
        Map<String, Type> types = new LinkedHashMap<>();
        for (String entry : text.strip().split("\n\n", -1)) {
            List<String> lines = entry.lines().map(String::strip).toList();
            String[] parts = lines.getFirst().split(" : ", 2);
            Matcher name = NAME.matcher(parts[0]);
            if (!name.find()) {
                throw new IllegalArgumentException("No type is declared by: " + lines.getFirst());
            }
            Set<String> supertypes = parts.length == 1 ? Set.of() : Set.of(BETWEEN_SUPERTYPES.split(parts[1], -1));
            types.put(name.group(1), new Type(parts[0], supertypes, lines.subList(1, lines.size())));
        }
        return new ApiListing(types);
    }

    /** What in {@code later} would stop a program from compiling, or one that is compiled from linking. */
    List<String> breaksIn(ApiListing later) {
        List<String> breaks = new ArrayList<>();
        types.forEach((name, was) -> {
            Type now = later.types.get(name);
            if (now == null) {
                breaks.add(name + " is gone");
                return;
            }
            if (!now.head.equals(was.head)) {
                breaks.add(name + " was declared as: " + was.head);
            }
            was.supertypes.stream()
                    .filter(supertype -> !now.supertypes.contains(supertype))
                    .forEach(supertype -> breaks.add(name + " is no longer a " + supertype));
            was.members.stream()
                    .filter(member -> !now.members.contains(member))
                    .forEach(member -> breaks.add(name + " has lost: " + member));
            breaks.addAll(demands(name, was, now));
        });
        return breaks;
    }

    /** Additions that a program's subclass would have to implement, or its exhaustive switch to cover. */
    private static List<String> demands(String name, Type was, Type now) {
        // An annotation's new element needs only a default. The tests use each with no element, which checks that.
        boolean extensible =
                was.head.matches(".*\\b(interface|abstract)\\b.*") && !was.head.matches(".*(\\bsealed\\b|@).*");
        boolean isEnum = was.head.matches(".*\\benum\\b.*");
        List<String> demands = new ArrayList<>();
        for (String member : now.members) {
            boolean demanding = extensible ? member.matches(".*\\babstract\\b.*") : isEnum && !member.contains("(");
            if (demanding && !was.members.contains(member)) {
                demands.add(name + " demands: " + member);
            }
        }
        if (extensible && !was.supertypes.containsAll(now.supertypes)) {
            demands.add(name + " has a new supertype, whose methods it demands");
        }
        return demands;
    }
}
