package dev.motet.acme;

import dev.motet.fiber.Fibers;
import dev.motet.io.TlsIdentity;
import dev.motet.io.internal.keys.CertificateFiles;
import dev.motet.io.internal.keys.Chains;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * The user's own certificate and key, read again when they change. It polls, since a watch on a directory misses a
 * change behind a symbolic link, which is how certbot and Kubernetes replace files.
 */
final class UserCertificate {
    private static final int DIGITAL_SIGNATURE = 0;

    private record Loaded(TlsIdentity identity, Set<String> names, String stamp) {}

    private final Path chain;
    private final Path key;
    private final Timing timing;
    private volatile Loaded loaded;

    /** Reads the files, so it must not be called on a loop. */
    UserCertificate(Path chain, Path key, Timing timing) throws IOException {
        this.chain = chain;
        this.key = key;
        this.timing = timing;
        this.loaded = load(stamp());
        flaw(loaded.identity).ifPresent(text -> Diagnostics.LOG.log(Level.WARNING, text));
    }

    TlsIdentity identity() {
        return loaded.identity;
    }

    boolean covers(String name) {
        Set<String> names = loaded.names;
        int dot = name.indexOf('.');
        return names.contains(name) || (dot > 0 && names.contains("*" + name.substring(dot)));
    }

    /**
     * Runs until cancelled. Files are loaded only once they are unchanged for one poll, since a half-written chain that
     * ends between two certificates would parse.
     */
    void watchForever() {
        String previous = loaded.stamp;
        String reported = previous;
        Loaded fresh = loaded; // kept, so that a pair which is held back is not tried again at each poll
        while (true) {
            Fibers.sleep(timing.pollInterval());
            String stamp = stamp();
            if (stamp.equals(previous) && !stamp.equals(loaded.stamp)) {
                try {
                    fresh = fresh.stamp.equals(stamp) ? fresh : load(stamp);
                    if (stamp.equals(stamp())) {
                        replaceWith(fresh);
                    } else {
                        fresh = loaded; // the files changed while they were read
                    }
                } catch (IOException e) {
                    Fibers.checkpoint();
                    if (!stamp.equals(reported)) {
                        Diagnostics.LOG.log(Level.WARNING, "The old certificate stays in use. " + e.getMessage());
                    }
                    reported = stamp;
                }
            }
            previous = stamp;
        }
    }

    /** Throws if clients would refuse the new certificate, and not the old. */
    private void replaceWith(Loaded fresh) throws IOException {
        Optional<String> flaw = flaw(fresh.identity);
        if (flaw.isPresent() && flaw(loaded.identity).isEmpty()) {
            throw new IOException(flaw.get());
        }
        loaded = fresh;
        Diagnostics.LOG.log(Level.INFO, "Loaded the new certificate in " + chain);
        flaw.ifPresent(text -> Diagnostics.LOG.log(Level.WARNING, text));
    }

    private Loaded load(String stamp) throws IOException {
        TlsIdentity identity = TlsIdentity.fromPem(chain, key);
        try {
            return new Loaded(identity, Chains.hostNames(identity.chain().getFirst()), stamp);
        } catch (CertificateParsingException e) {
            throw new IOException("Cannot use " + chain + ": its list of names is damaged. Copy it again.", e);
        }
    }

    /** Why clients would refuse a certificate now, though it can complete a handshake. */
    private Optional<String> flaw(TlsIdentity identity) throws IOException {
        X509Certificate own = identity.chain().getFirst();
        String subject = "The certificate in " + chain;
        Instant start = own.getNotBefore().toInstant();
        if (timing.isExpired(identity)) {
            return Optional.of(subject + " expired at " + Timing.expiry(identity) + ". Replace it.");
        } else if (timing.now().isBefore(start)) {
            return Optional.of(subject + " is not valid until " + start + ". Check this machine's clock, or wait.");
        }
        try {
            List<String> purposes = own.getExtendedKeyUsage();
            boolean[] usages = own.getKeyUsage();
            boolean serves = (purposes == null || CertificateFiles.Purpose.SERVERS.isAmong(purposes))
                    && (usages == null || usages[DIGITAL_SIGNATURE]);
            return serves
                    ? Optional.empty()
                    : Optional.of(subject + " is not for servers. Have it issued for serverAuth and digitalSignature.");
        } catch (CertificateParsingException e) {
            throw new IOException("Cannot use " + chain + ": its list of usages is damaged. Copy it again.", e);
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
