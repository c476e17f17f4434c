package dev.motet.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.text.Normalizer;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import javax.lang.model.SourceVersion;

/** The files of a new project: the resources under {@code project}, with the project's names in them. */
record ProjectTemplate(String artifactId, String packageName) {
    /** Derives the names that Maven and Java accept from a folder's: {@code My Café} gives {@code my-cafe} and {@code mycafe}. */
    static ProjectTemplate named(String folderName) throws CommandException {
        String artifactId = Normalizer.normalize(folderName, Normalizer.Form.NFKD)
                .replaceAll("\\p{M}", "")
                .toLowerCase(Locale.ROOT)
                .replaceAll("[^a-z0-9]+", "-")
                .replaceAll("^-|-$", "");
        if (artifactId.isEmpty()) {
            throw new CommandException("Cannot name a project after '" + folderName
                    + "'. Choose a name with a letter from a to z or a digit in it, as in 'motet new shop'.");
        }
        String word = artifactId.replace("-", "");
        return new ProjectTemplate(artifactId, "com.example." + (SourceVersion.isName(word) ? word : "_" + word));
    }

    String serviceFile() {
        return sourceFile("main", "Service.java");
    }

    /** The contents of each file, by its path within the project. */
    Map<String, byte[]> files() throws IOException {
        Map<String, byte[]> files = new TreeMap<>();
        files.put("pom.xml", filledIn("pom.xml"));
        files.put(".gitignore", filledIn("gitignore"));
        files.put(serviceFile(), filledIn("Service.java"));
        files.put(sourceFile("test", "ServiceTest.java"), filledIn("ServiceTest.java"));
        ProjectRepository.files().forEach((path, content) -> files.put("motet-repository/" + path, content));
        return files;
    }

    private String sourceFile(String sourceSet, String name) {
        return "src/" + sourceSet + "/java/" + packageName.replace('.', '/') + "/" + name;
    }

    private byte[] filledIn(String resource) throws IOException {
        try (InputStream in = Objects.requireNonNull(getClass().getResourceAsStream("project/" + resource))) {
            return new String(in.readAllBytes(), UTF_8)
                    .replace("ARTIFACT_ID", artifactId)
                    .replace("PACKAGE_NAME", packageName)
                    .getBytes(UTF_8);
        }
    }
}
