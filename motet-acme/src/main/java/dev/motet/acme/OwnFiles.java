package dev.motet.acme;

import dev.motet.fiber.Fibers;
import dev.motet.io.TlsIdentity;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.security.cert.CertificateParsingException;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The user's own certificate and key, read again when they change. It polls, since a watch on a directory misses a
 * change behind a symbolic link, which is how certbot and Kubernetes replace files.
 */
final class OwnFiles {
    private static final Integer DNS_NAME = 2;

    private record Loaded(TlsIdentity identity, Set<String> names, String stamp) {}

    private final Path chain;
    private final Path key;
    private final Pace pace;
    private volatile Loaded loaded;

    /** Not for a loop. */
    OwnFiles(Path chain, Path key, Pace pace) throws IOException {
        this.chain = chain;
        this.key = key;
        this.pace = pace;
        this.loaded = load(stamp());
    }

    TlsIdentity identity() {
        return loaded.identity;
    }

    boolean covers(String name) {
        Set<String> names = loaded.names;
        int dot = name.indexOf('.');
        return names.contains(name) || (dot > 0 && names.contains("*" + name.substring(dot)));
    }

    /** Runs until cancelled. Files must rest for a poll first: a chain cut between two certificates would parse. */
    void watchForever() {
        String previous = loaded.stamp;
        String reported = previous;
        while (true) {
            Fibers.sleep(pace.poll());
            String stamp = stamp();
            if (stamp.equals(previous) && !stamp.equals(loaded.stamp)) {
                try {
                    Loaded fresh = load(stamp);
                    if (stamp.equals(stamp())) {
                        loaded = fresh;
                        Faults.LOG.log(Level.INFO, "Loaded the new certificate in " + chain);
                    }
                } catch (IOException e) {
                    Fibers.checkpoint();
                    if (!stamp.equals(reported)) {
                        Faults.LOG.log(Level.WARNING, "The old certificate stays in use. " + e.getMessage());
                    }
                    reported = stamp;
                }
            }
            previous = stamp;
        }
    }

    private Loaded load(String stamp) throws IOException {
        TlsIdentity identity = TlsIdentity.fromPem(chain, key);
        if (pace.isExpired(identity)) {
            Faults.LOG.log(
                    Level.WARNING,
                    "The certificate in " + chain + " expired at " + Pace.expiry(identity) + ". Replace it.");
        }
        try {
            Collection<List<?>> listed = identity.chain().getFirst().getSubjectAlternativeNames();
            Set<String> names = listed == null
                    ? Set.of()
                    : listed.stream()
                            .filter(entry -> DNS_NAME.equals(entry.getFirst()))
                            .map(entry -> String.valueOf(entry.get(1)).toLowerCase(Locale.ROOT))
                            .collect(Collectors.toUnmodifiableSet());
            return new Loaded(identity, names, stamp);
        } catch (CertificateParsingException e) {
            throw new IOException("Cannot use " + chain + ": its list of names is damaged. Copy it again.", e);
        }
    }

    private String stamp() {
        return stamp(chain) + " " + stamp(key);
    }

    private static String stamp(Path file) {
        try {
            BasicFileAttributes now = Files.readAttributes(file, BasicFileAttributes.class);
            return now.fileKey() + " " + now.lastModifiedTime() + " " + now.size();
        } catch (IOException e) {
            return "unreadable"; // loading it says why
        }
    }
}
