package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.MethodTree;
import com.sun.source.tree.ModifiersTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.DocTrees;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePath;
import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.lang.model.element.Modifier;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class PublicApiTest {
    /** The classes whose job is to join Motet to a library, and the types of it that they may name. */
    private static final Map<String, String> OPENLY_BUILT_ON = Map.of(
            "NettyCodec",
            "io\\.netty\\..*",
            "JsonCodec",
            "tools\\.jackson\\..*",
            "Telemetry",
            "io\\.(micrometer|opentelemetry)\\..*");

    private static final String LIBRARIES = "dev.motet.checks.Library#all";
    private static final Pattern TYPE_NAME = Pattern.compile("((?:[a-z]\\w*\\.)+[A-Z][\\w$]*)");

    @ParameterizedTest
    @MethodSource(LIBRARIES)
    void isAsListed(Library library) throws Exception {
        String api = library.api().stream()
                .map(type -> Signatures.of(type).stream()
                        .map(Signatures::shorten)
                        .collect(Collectors.joining("\n", "", "\n")))
                .collect(Collectors.joining("\n"));
        Path listing = Library.ROOT.resolve("api").resolve(library + ".txt");
        if (Boolean.getBoolean("api.update")) {
            Files.writeString(listing, api);
        }
        assertThat(listing)
                .as("Programs rely on every line. If you only meant to add some, run mvn verify -Dapi.update")
                .hasContent(api);
    }

    /** When Maven runs on an older JDK, the root POM's patterns stand in for the module's descriptor. */
    @ParameterizedTest
    @MethodSource(LIBRARIES)
    void isWhatTheJavadocJarCovers(Library library) throws IOException {
        Path sources = library.directory().resolve("src/main/java");
        Predicate<Path> documented = patterns("include").and(patterns("exclude").negate());
        try (Stream<Path> files = Files.walk(sources)) {
            assertThat(files.map(sources::relativize)
                            .filter(documented)
                            .map(file -> file.getParent().toString().replace(File.separatorChar, '.'))
                            .distinct())
                    .as("The packages that the profile older-jdk in pom.xml gives to Javadoc")
                    .containsExactlyInAnyOrderElementsOf(library.exports());
        }
    }

    private static Predicate<Path> patterns(String element) throws IOException {
        String globs = Pattern.compile("<" + element + ">(dev/motet/.*)</")
                .matcher(Files.readString(Library.ROOT.resolve("pom.xml")))
                .results()
                .map(glob -> glob.group(1))
                .collect(Collectors.joining(",", "glob:{", "}"));
        return Library.ROOT.getFileSystem().getPathMatcher(globs)::matches;
    }

    @ParameterizedTest
    @MethodSource(LIBRARIES)
    void namesOnlyTypesThatUsersCanName(Library library) throws Exception {
        Set<String> exported = new HashSet<>();
        for (Library each : Library.all()) {
            each.api().forEach(type -> exported.add(type.getName()));
        }
        List<String> leaks = new ArrayList<>();
        for (Class<?> type : library.api()) {
            for (String line : Signatures.of(type)) {
                TYPE_NAME
                        .matcher(line)
                        .results()
                        .map(MatchResult::group)
                        .filter(name -> !exported.contains(name) && !name.matches("(javax?|jakarta|org\\.junit)\\..*"))
                        .filter(name -> !name.matches(OPENLY_BUILT_ON.getOrDefault(type.getSimpleName(), "")))
                        .forEach(name -> leaks.add(name + " in " + type.getName()));
            }
        }
        assertThat(leaks).isEmpty();
    }

    @Test
    void anyTwoPackagesCanBeImportedWhole() throws Exception {
        List<String> names = new ArrayList<>();
        for (Library library : Library.all()) {
            library.api().stream()
                    .filter(type -> !type.isMemberClass())
                    .forEach(type -> names.add(type.getSimpleName()));
        }
        assertThat(names).contains("Fiber", "Server").doesNotHaveDuplicates();
    }

    /** That of a type says first what the thing is, as in "A queue of ...", and not what it does. */
    @ParameterizedTest
    @MethodSource(LIBRARIES)
    void hasJavadocOnEveryName(Library library) throws IOException {
        JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
        List<String> bare = new ArrayList<>();
        try (StandardJavaFileManager files = compiler.getStandardFileManager(null, null, StandardCharsets.UTF_8)) {
            JavacTask task = (JavacTask) compiler.getTask(
                    null, files, null, null, null, files.getJavaFileObjectsFromPaths(library.exportedSources()));
            for (CompilationUnitTree unit : task.parse()) {
                for (Tree type : unit.getTypeDecls()) {
                    findBare(DocTrees.instance(task), new TreePath(new TreePath(unit), type), "", bare);
                }
            }
        }
        assertThat(bare).isEmpty();
    }

    private static void findBare(DocTrees trees, TreePath path, String owner, List<String> bare) {
        switch (path.getLeaf()) {
            case ClassTree type
            when isApi(type.getModifiers(), path) -> {
                check(trees, path, owner + type.getSimpleName(), bare);
                for (Tree member : type.getMembers()) {
                    findBare(trees, new TreePath(path, member), owner + type.getSimpleName() + ".", bare);
                }
            }
            case MethodTree method
            when isApi(method.getModifiers(), path) && !isDocumentedElsewhere(method, path) ->
                check(trees, path, owner + method.getName(), bare);
            case VariableTree field
            when isApi(field.getModifiers(), path) -> check(trees, path, owner + field.getName(), bare);
            default -> {}
        }
    }

    private static boolean isApi(ModifiersTree modifiers, TreePath path) {
        Set<Modifier> flags = modifiers.getFlags();
        Tree.Kind owner = path.getParentPath().getLeaf().getKind();
        boolean implied = owner == Tree.Kind.INTERFACE || owner == Tree.Kind.ANNOTATION_TYPE;
        return flags.contains(Modifier.PUBLIC)
                || flags.contains(Modifier.PROTECTED)
                || (implied && !flags.contains(Modifier.PRIVATE));
    }

    /** An override, or the canonical constructor of a record. */
    private static boolean isDocumentedElsewhere(MethodTree method, TreePath path) {
        ClassTree owner = (ClassTree) path.getParentPath().getLeaf();
        if (owner.getKind() != Tree.Kind.RECORD || !method.getName().contentEquals("<init>")) {
            return method.getModifiers().toString().contains("@Override");
        }
        List<String> components = owner.getMembers().stream()
                .flatMap(member -> member instanceof VariableTree field
                                && !field.getModifiers().getFlags().contains(Modifier.STATIC)
                        ? Stream.of(field.getType().toString())
                        : Stream.empty())
                .toList();
        return components.equals(method.getParameters().stream()
                .map(parameter -> parameter.getType().toString())
                .toList());
    }

    private static void check(DocTrees trees, TreePath path, String name, List<String> bare) {
        String comment = trees.getDocComment(path);
        if (comment == null) {
            bare.add(name);
        } else if (path.getLeaf() instanceof ClassTree && !comment.matches("(?s)\\s*(An?|The|One) .*")) {
            bare.add(name + ", whose comment does not begin with what it is");
        }
    }
}
