package dev.motet.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.JarURLConnection;
import java.net.URL;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The Maven repository that a new project carries, so that it builds on a machine where Motet's libraries were never installed.
 * The build puts their POMs and jars into {@code motet.jar}, laid out as in a checkout.
 *
 * <p>A snapshot is given the time of its build as a unique version. Without that, Maven would keep using the first snapshot that
 * it had cached, for every later project too.
 */
final class ProjectRepository {
    private static final String LIBRARIES = "dev/motet/cli/libraries/";
    private static final Pattern POM = Pattern.compile(LIBRARIES + "(?:([\\w-]+)/)?pom\\.xml");
    private static final DateTimeFormatter TIMESTAMP = DateTimeFormatter.ofPattern("yyyyMMdd.HHmmss", Locale.ROOT);

    private final Map<String, byte[]> files = new TreeMap<>();
    private final String version =
            Objects.requireNonNull(Motet.class.getPackage().getImplementationVersion());
    private final JarFile command;
    private final String builtAt;

    private ProjectRepository(JarFile command) {
        this.command = command;
        LocalDateTime newest = command.stream()
                .filter(entry -> entry.getName().startsWith(LIBRARIES))
                .map(JarEntry::getTimeLocal)
                .max(LocalDateTime::compareTo)
                .orElseThrow();
        builtAt = TIMESTAMP.format(newest);
    }

    /** The contents of each file, by its path within the repository. */
    static Map<String, byte[]> files() throws IOException {
        URL parentPom = Objects.requireNonNull(Motet.class.getResource("/" + LIBRARIES + "pom.xml"));
        JarURLConnection connection = (JarURLConnection) parentPom.openConnection();
        connection.setUseCaches(false);
        try (JarFile command = connection.getJarFile()) {
            ProjectRepository repository = new ProjectRepository(command);
            for (JarEntry entry : command.stream().toList()) {
                Matcher pom = POM.matcher(entry.getName());
                if (pom.matches()) {
                    repository.addArtifact(Objects.requireNonNullElse(pom.group(1), "motet-parent"), entry);
                }
            }
            return repository.files;
        }
    }

    private void addArtifact(String artifactId, JarEntry pom) throws IOException {
        String folder = "dev/motet/" + artifactId + "/" + version + "/";
        String stem = folder + artifactId + "-" + version.replace("SNAPSHOT", builtAt + "-1");
        add(stem + ".pom", command.getInputStream(pom).readAllBytes());
        JarEntry jar = command.getJarEntry(LIBRARIES + "%1$s/target/%1$s-%2$s.jar".formatted(artifactId, version));
        if (jar != null) { // the parent and the BOM have none
            add(stem + ".jar", command.getInputStream(jar).readAllBytes());
        }
        if (version.endsWith("SNAPSHOT")) {
            add(folder + "maven-metadata.xml", snapshotMetadata(artifactId).getBytes(UTF_8));
        }
    }

    private String snapshotMetadata(String artifactId) {
        return """
                <metadata>
                  <groupId>dev.motet</groupId>
                  <artifactId>%s</artifactId>
                  <version>%s</version>
                  <versioning>
                    <snapshot>
                      <timestamp>%s</timestamp>
                      <buildNumber>1</buildNumber>
                    </snapshot>
                    <lastUpdated>%s</lastUpdated>
                  </versioning>
                </metadata>
                """.formatted(artifactId, version, builtAt, builtAt.replace(".", ""));
    }

    /** Maven warns of a file that has no checksum beside it. */
    private void add(String path, byte[] content) {
        files.put(path, content);
        try {
            byte[] digest = MessageDigest.getInstance("SHA-1").digest(content);
            files.put(path + ".sha1", HexFormat.of().formatHex(digest).getBytes(UTF_8));
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("Every JDK has SHA-1", e);
        }
    }
}
