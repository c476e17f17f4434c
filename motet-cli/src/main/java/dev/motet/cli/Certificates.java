package dev.motet.cli;

import dev.motet.acme.CertificateManager;
import dev.motet.acme.CertificateStore;
import dev.motet.io.internal.dns.Names;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say where certificates come from. */
final class Certificates {
    /** A JDBC URL may hold a password, which anyone on the machine could read on a command line. */
    private static final String STORE_VARIABLE = "MOTET_STORE";

    @Option(
            names = "--cert",
            order = 30,
            paramLabel = "FILE",
            description = "Your own certificate chain, in PEM. Read again when it changes.")
    private @Nullable Path chain;

    @Option(names = "--key", order = 31, paramLabel = "FILE", description = "Its key, unless that is in the same file.")
    private @Nullable Path key;

    @Option(
            names = "--allow",
            order = 32,
            split = ",",
            paramLabel = "NAME",
            description = "More names for -f. '*.example.com' is each name directly below example.com.")
    private List<String> allowed = new ArrayList<>();

    @Option(
            names = "--contact",
            order = 33,
            paramLabel = "EMAIL",
            description = "Where the ACME authority can reach you.")
    private List<String> contacts = new ArrayList<>();

    @Option(
            names = "--acme",
            order = 34,
            paramLabel = "URL",
            description = "The authority's directory; using one agrees to its terms. Default: Let's Encrypt.")
    private @Nullable URI acme;

    @Option(
            names = "--acme-roots",
            order = 35,
            paramLabel = "FILE",
            description = "PEM certificates to trust when talking to a private authority.")
    private @Nullable Path acmeRoots;

    @Option(
            names = "--store",
            order = 36,
            paramLabel = "DIR|URL",
            description = "Where certificates are kept: a directory, or a jdbc:postgresql: URL. Default: $"
                    + STORE_VARIABLE + ", else ~/.local/share/motet/certificates.")
    private @Nullable String store;

    /** The names and wildcards for which a handshake may start an order. */
    private final Set<String> onDemand = ConcurrentHashMap.newKeySet();

    private boolean takesAppsNames;

    void requireUnused() throws CommandException {
        if (chain != null || key != null || store != null || asksForAcme()) {
            throw new CommandException("The options for certificates have no effect on plain HTTP. Add -s or -f.");
        }
    }

    private boolean asksForAcme() {
        return acme != null || acmeRoots != null || !contacts.isEmpty() || !allowed.isEmpty();
    }

    /** {@code hasHttpPort} tells whether there is a plain HTTP port, on which an ACME authority can check the server. */
    CertificateManager.Builder settings(Endpoint https, boolean hasHttpPort) throws CommandException {
        boolean any = https.host().equals(Endpoint.EVERY);
        if (key != null && chain == null) {
            throw new CommandException("--key needs its certificate. Add --cert FILE.");
        } else if (!hasHttpPort && asksForAcme()) {
            throw new CommandException("ACME needs an HTTP port, which -s does not open. Use -f HOST[:HTTP[:HTTPS]].");
        } else if (!hasHttpPort && chain == null && !any && !https.isLocal()) {
            throw new CommandException("-s has no certificate for " + https.host()
                    + ". Give your own with --cert and --key, or use -f to get one by ACME.");
        }
        try {
            CertificateManager.Builder settings = CertificateManager.builder();
            if (chain != null) {
                settings.files(chain, Objects.requireNonNullElse(key, chain));
            } else if (any || https.isLocal()) {
                settings.names("localhost");
            }
            if (hasHttpPort && (chain == null || asksForAcme())) {
                addAcme(settings, https, any);
            }
            String where = store != null ? store : Objects.requireNonNullElse(System.getenv(STORE_VARIABLE), "");
            if (where.startsWith("jdbc:")) {
                settings.store(CertificateStore.postgres(where));
            } else if (where.matches("[a-z]+://.*")) {
                throw new CommandException("The store's URL is not for JDBC. Write it like"
                        + " jdbc:postgresql://HOST/DATABASE?user=NAME, or name a directory.");
            } else if (!where.isEmpty()) {
                settings.directory(Path.of(where));
            }
            return settings;
        } catch (IllegalArgumentException e) {
            throw new CommandException(String.valueOf(e.getMessage()));
        }
    }

    private void addAcme(CertificateManager.Builder settings, Endpoint https, boolean any) {
        settings.acme(Objects.requireNonNullElse(acme, CertificateManager.LETS_ENCRYPT));
        contacts.forEach(settings::contact);
        if (acmeRoots != null) {
            settings.acmeRoots(acmeRoots);
        }
        if (!any && !https.isLocal()) {
            settings.names(https.host());
        }
        for (String entry : allowed) {
            boolean wild = entry.strip().startsWith("*.");
            String name = entry.strip().substring(wild ? 2 : 0);
            // Either way, this refuses what is no name.
            (wild || any ? CertificateManager.builder() : settings).names(name);
            if (wild || any) {
                String plain = Names.canonical(name);
                onDemand.add(wild ? "*." + plain : plain);
            }
        }
        takesAppsNames = any;
        if (any || !onDemand.isEmpty()) {
            settings.onDemand(name -> onDemand.contains(name) || onDemand.contains(name.replaceFirst("^[^.]+", "*")));
        }
    }

    void acceptFromApp(Collection<String> hosts) {
        if (takesAppsNames) {
            onDemand.addAll(hosts);
        }
    }

    List<String> advice(CertificateManager manager) {
        List<String> advice = new ArrayList<>();
        manager.localRoot().ifPresent(root -> advice.add("For localhost, have clients trust " + root));
        if (takesAppsNames && onDemand.isEmpty()) {
            advice.add(
                    "No public name can get a certificate. List some with --allow, or as hosts of the app's Router.");
        }
        return advice;
    }
}
