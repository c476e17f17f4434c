package dev.motet.checks;

import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a program can name in a type, as lines of text. */
final class Signatures {
    private Signatures() {}

    /** The type's declaration and then its members, with every name in full. */
    static List<String> of(Class<?> type) {
        List<String> lines = new ArrayList<>(List.of(declaration(type)));
        Stream.<Member[]>of(type.getDeclaredFields(), type.getDeclaredConstructors(), type.getDeclaredMethods())
                .forEach(members -> Stream.of(members)
                        .filter(member -> Library.isVisible(member.getModifiers()) && !member.isSynthetic())
                        .filter(member -> !isImplied(member))
                        .sorted(Comparator.comparing(Member::getName).thenComparing(Signatures::describe))
                        .forEach(member -> lines.add("    " + describe(member))));
        return lines;
    }

    /** Leaves the package only on the name that a declaration declares. */
    static String shorten(String line) {
        return line.replaceAll("(?<!(?:class|interface|record|enum) )(?<![\\w.])(?:[a-z]\\w*\\.)+(?=[A-Z])", "")
                .replace('$', '.');
    }

    private static String declaration(Class<?> type) {
        String supertypes = Stream.concat(
                        Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
                .map(Type::getTypeName)
                .filter(name -> !name.matches("java\\.lang\\.(Object|Record|Enum<.*|annotation\\.Annotation)"))
                .collect(Collectors.joining(", "));
        String head = type.toGenericString()
                .replaceFirst("^public ", "")
                .replaceFirst("abstract (?=(static )?(sealed )?@?interface)", "");
        return head + (supertypes.isEmpty() ? "" : " : " + supertypes);
    }

    /** What every object, or every enum, has anyway. */
    private static boolean isImplied(Member member) {
        return member instanceof Method
                && (Set.of("toString", "equals", "hashCode").contains(member.getName())
                        || (member.getDeclaringClass().isEnum()
                                && Set.of("values", "valueOf").contains(member.getName())));
    }

    private static String describe(Member member) {
        String text = member instanceof Field field ? field.toGenericString() : ((Executable) member).toGenericString();
        return text.replace(member.getDeclaringClass().getName() + "." + member.getName(), member.getName())
                .replaceFirst("^public ", "")
                .replace("synchronized ", "")
                .replace(",", ", ")
                .replace(",  ", ", ");
    }
}
