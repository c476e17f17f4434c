package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The packages stand in one order, and each uses only those before it. So there is no circle, but for one exception. */
class PackageOrderTest {
    private record Use(String user, String used) {}

    /** The exception: the public value types that the kernel must name. */
    private static final Set<String> KERNEL_VALUES =
            Set.of("fiber.Block", "fiber.Action", "fiber.Outcome", "fiber.Cancelled", "fiber.FiberFailedException");

    private static final Pattern USE =
            Pattern.compile("(?m)^ +dev\\.motet\\.([\\w.]+)\\S* +-> +dev\\.motet\\.([\\w.]+)");

    /** Lowest first, as the table of packages in the manual gives them. */
    private static List<String> order;

    private static List<Use> uses;

    @BeforeAll
    static void read() throws IOException {
        String page = Files.readString(Library.ROOT.resolve("docs/architecture.md"));
        order = Pattern.compile("(?m)^\\| (`[^|]+`) \\|")
                .matcher(page.substring(page.indexOf("## Packages"), page.indexOf("## The kernel")))
                .results()
                .flatMap(row -> Stream.of(row.group(1).replace("`", "").split(", ", -1)))
                .toList();

        List<String> arguments = new ArrayList<>(List.of("--ignore-missing-deps", "-verbose:class"));
        // Given as directories of classes, and not as modules, which jdeps would want to resolve.
        modules()
                .forEach(module ->
                        arguments.add(module.resolve("target/classes/dev").toString()));
        StringWriter printed = new StringWriter();
        PrintWriter out = new PrintWriter(printed);
        int status = ToolProvider.findFirst("jdeps").orElseThrow().run(out, out, arguments.toArray(String[]::new));
        assertThat(status).as(printed.toString()).isZero();
        uses = USE.matcher(printed.toString())
                .results()
                .map(use -> new Use(use.group(1), use.group(2)))
                .toList();
    }

    private static List<Path> modules() throws IOException {
        return Stream.concat(
                        Library.all().stream().map(Library::directory), Stream.of(Library.ROOT.resolve("motet-cli")))
                .toList();
    }

    @Test
    void theManualListsEachPackageOnce() {
        assertThat(order)
                .containsExactlyInAnyOrderElementsOf(uses.stream()
                        .flatMap(use -> Stream.of(use.user, use.used))
                        .map(PackageOrderTest::packageOf)
                        .distinct()
                        .toList());
    }

    @Test
    void dependenciesPointDown() {
        List<Use> upwards = uses.stream()
                .filter(use -> order.indexOf(packageOf(use.used)) > order.indexOf(packageOf(use.user)))
                .toList();
        assertThat(upwards).extracting(use -> packageOf(use.user)).containsOnly("kernel");
        assertThat(upwards).extracting(Use::used).hasSameElementsAs(KERNEL_VALUES);
    }

    /** Reflection would get round the order unseen. */
    @Test
    void noClassOfMotetIsReachedByName() throws IOException {
        Pattern byName = Pattern.compile("privateLookupIn|(forName|findClass|loadClass)\\(\\s*\"dev\\.motet");
        List<String> found = new ArrayList<>();
        for (Path module : modules()) {
            try (Stream<Path> files = Files.walk(module.resolve("src/main/java"))) {
                for (Path file : files.filter(Files::isRegularFile).toList()) {
                    if (byName.matcher(Files.readString(file)).find()) {
                        found.add(file.getFileName().toString());
                    }
                }
            }
        }
        assertThat(found)
                .as("All but the classes that reach into the JDK, or into a recorded exception")
                .containsExactlyInAnyOrder("VirtualThreads.java", "JdkAccess.java", "ObjectShape.java");
    }

    private static String packageOf(String type) {
        return type.substring(0, type.lastIndexOf('.'));
    }
}
