package dev.motet.servlet.war;

import jakarta.servlet.ServletException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.jspecify.annotations.Nullable;

/** A jar of {@code WEB-INF/lib}, with its {@code web-fragment.xml} if it has one. */
record Library(Path jar, @Nullable Xml fragment) {
    private static final String OTHERS = "others";

    static Library read(Path jar) throws IOException, ServletException {
        try (ZipFile zip = Archives.open(jar)) {
            ZipEntry entry = zip.getEntry("META-INF/web-fragment.xml");
            String file = "web-fragment.xml of " + jar.getFileName();
            return new Library(
                    jar,
                    entry == null
                            ? null
                            : Xml.parse(file, Archives.read(zip.getInputStream(entry), file), "web-fragment"));
        }
    }

    private boolean isNamed(String name) {
        return fragment != null && fragment.find("name").filter(name::equals).isPresent();
    }

    private Optional<Xml> ordering(String side) {
        return Optional.ofNullable(fragment)
                .flatMap(xml -> xml.child("ordering"))
                .flatMap(xml -> xml.child(side));
    }

    private boolean names(String side, Library other) {
        return ordering(side).stream()
                .flatMap(xml -> xml.texts("name").stream())
                .anyMatch(other::isNamed);
    }

    private boolean goes(String side) {
        return ordering(side).flatMap(xml -> xml.child(OTHERS)).isPresent();
    }

    /** Those that {@code <absolute-ordering>} lets in, in its order (section 8.2.2). */
    static List<Library> inOrder(List<Library> all, Xml absolute) {
        List<String> named = absolute.texts("name");
        Set<Library> ordered = new LinkedHashSet<>();
        for (Xml item : absolute.children()) {
            all.stream()
                    .filter(library -> item.name().equals(OTHERS)
                            ? named.stream().noneMatch(library::isNamed)
                            : library.isNamed(item.text()))
                    .forEach(ordered::add);
        }
        return List.copyOf(ordered);
    }

    /** All, in the order that their own {@code <ordering>} asks for. What must precede an early one is early too. */
    static List<Library> inOrder(List<Library> all) throws ServletException {
        List<Library> ranked = new ArrayList<>(all);
        ranked.sort(Comparator.comparingInt(library -> library.goes("before") ? -1 : library.goes("after") ? 1 : 0));
        Set<Library> late = new HashSet<>(
                ranked.stream().filter(library -> library.goes("after")).toList());
        for (boolean grew = !late.isEmpty(); grew; ) {
            grew = late.addAll(ranked.stream()
                    .filter(library -> late.stream().anyMatch(library::follows))
                    .toList());
        }
        ranked.sort(Comparator.comparing(late::contains));
        Set<Library> ordered = new LinkedHashSet<>();
        for (Library library : ranked) {
            library.place(ranked, ordered, new HashSet<>());
        }
        return List.copyOf(ordered);
    }

    private boolean follows(Library other) {
        return fragment != null && other.fragment != null && (names("after", other) || other.names("before", this));
    }

    private void place(List<Library> all, Set<Library> ordered, Set<Library> waiting) throws ServletException {
        if (ordered.contains(this)) {
            return;
        }
        if (!waiting.add(this)) {
            throw new ServletException("The <ordering> of " + jar.getFileName()
                    + " is part of a circle. Settle it with <absolute-ordering> in web.xml.");
        }
        for (Library other : all) {
            if (follows(other)) {
                other.place(all, ordered, waiting);
            }
        }
        ordered.add(this);
    }
}
