package dev.motet.acme;

import dev.motet.fiber.ThreadPool;
import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.exchange.Targets;
import dev.motet.http.middleware.Redirects;
import dev.motet.io.ServerTls;
import dev.motet.io.TlsIdentity;
import dev.motet.io.internal.keys.CertificateFiles;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A source of certificates for a server, which also renews them. They come from a local authority for localhost names,
 * from an ACME authority for others, or from files. Safe from any fiber or thread. Its work is done in the background,
 * on no loop.
 *
 * {@snippet :
 * try (CertificateManager certificates = CertificateManager.builder()
 *                 .names("example.com")
 *                 .acme(CertificateManager.LETS_ENCRYPT)
 *                 .open();
 *         Server server = Server.builder()
 *                 .listen("0.0.0.0", 80)
 *                 .listen("0.0.0.0", 443, certificates.tls())
 *                 .start(certificates.httpsOnly(443).around(app))) {
 *     certificates.start();
 *     server.await();
 * }
 * }
 */
public final class CertificateManager implements AutoCloseable {
    /** The ACME directory of Let's Encrypt. */
    public static final URI LETS_ENCRYPT = URI.create("https://acme-v02.api.letsencrypt.org/directory");

    private final List<String> publicNames;
    private final @Nullable UserCertificate files;
    private final @Nullable LocalAuthority local;
    private final @Nullable Challenges challenges;
    private final @Nullable CertificateRenewers renewers;
    private final BackgroundFibers background;
    private final ServerTls tls = ServerTls.choosing(this::choose);

    private CertificateManager(Builder settings) throws IOException {
        Timing timing = settings.timing;
        publicNames = settings.publicNames();
        files = settings.chain == null || settings.key == null
                ? null
                : new UserCertificate(settings.chain, settings.key, timing);
        boolean nothingAsked = settings.names.isEmpty() && settings.onDemand == null && files == null;
        local = nothingAsked || settings.names.stream().anyMatch(Names::isLocal)
                ? LocalAuthority.open(settings.directoryStore(), timing, settings.maxLocalNames)
                : null;
        if (settings.acme != null && (!publicNames.isEmpty() || settings.onDemand != null)) {
            AcmeIssuer.Authority authority = new AcmeIssuer.Authority(
                    settings.acme,
                    List.copyOf(settings.contacts),
                    settings.acmeRoots == null
                            ? List.of()
                            : CertificateFiles.authorities(settings.acmeRoots, CertificateFiles.Purpose.SERVERS));
            BoundedStore bounded =
                    BoundedStore.open(settings.store != null ? settings.store : settings.directoryStore());
            CertificateRenewers.Policy policy = new CertificateRenewers.Policy(
                    Set.copyOf(publicNames),
                    Objects.requireNonNullElse(settings.onDemand, _ -> false),
                    new RateLimiter(settings.orders, settings.ordersPeriod),
                    settings.maxOnDemandNames);
            challenges = new Challenges(bounded);
            Issuer issuer = settings.issuer != null ? settings.issuer : new AcmeIssuer(authority, bounded, challenges);
            background = new BackgroundFibers();
            renewers = new CertificateRenewers(policy, issuer, bounded, authority.prefix(), background, timing);
        } else {
            challenges = null;
            renewers = null;
            background = new BackgroundFibers();
        }
        if (files != null) {
            background.start("the certificate files", files::watchForever);
        }
        if (local != null) {
            background.start("the local certificates", local::renewForever);
        }
    }

    /** A builder whose default settings serve localhost. */
    public static Builder builder() {
        return new Builder();
    }

    /**
     * The TLS settings to give to a server's {@code listen}. A handshake for a name with no certificate yet waits up to
     * 30 s for one, and holds up no other; cancelling it leaves the order running. Over QUIC it is refused instead, and
     * the client falls back on TCP.
     */
    public ServerTls tls() {
        return tls;
    }

    private Optional<TlsIdentity> choose(ServerTls.Hello hello) throws IOException {
        // A client that was given an address sends no name, or should not.
        String name = hello.serverName()
                .map(Names::trim)
                .filter(sent -> !Names.isLoopbackAddress(sent))
                .orElse(Names.LOCALHOST);
        Optional<TlsIdentity> chosen = Optional.empty();
        if (Names.isHost(name) && (files == null || (hello.serverName().isPresent() && !files.covers(name)))) {
            if (Names.isLocal(name)) {
                chosen = local == null ? chosen : local.identity(name, hello.mayWait());
            } else if (renewers != null) {
                chosen = renewers.identity(name, hello.mayWait());
            }
        }
        return chosen.isEmpty() && files != null ? Optional.of(files.identity()) : chosen;
    }

    /**
     * Answers the ACME authority's requests under {@code /.well-known/acme-challenge/}, for every server that shares the
     * store, and passes on all others. It must be reachable on port 80. An unknown token gets 400.
     */
    public Middleware challenges() {
        Challenges known = challenges;
        return (SelectingMiddleware) next -> known == null
                ? next
                : request -> {
                    if (Targets.rawPath(request.target()).startsWith(Challenges.PATH)) {
                        known.answer(request);
                    } else {
                        next.handle(request);
                    }
                };
    }

    /**
     * {@link #challenges}, and then {@link Redirects#toHttps(int)} for every request that did not come over HTTPS.
     *
     * @param httpsPort the port by which clients reach HTTPS
     * @throws IllegalArgumentException unless the port is from 1 to 65535
     */
    public Middleware httpsOnly(int httpsPort) {
        App redirect = Redirects.toHttps(httpsPort);
        return (SelectingMiddleware)
                next -> challenges().around(request -> (request.isSecure() ? next : redirect).handle(request));
    }

    /**
     * Starts to load or order a certificate for each listed name, ahead of its first handshake, and returns at once.
     * Call it once the server listens, so that the authority finds it. Failures are logged and retried.
     */
    public void start() {
        for (String name : publicNames) {
            if (renewers != null && (files == null || !files.covers(name))) {
                renewers.start(name);
            }
        }
    }

    /** The PEM file that clients must trust for localhost names. Empty unless such names are served. */
    public Optional<Path> localRoot() {
        return Optional.ofNullable(local).map(LocalAuthority::trustFile);
    }

    /**
     * Cancels orders, releases their locks, stops renewing, and waits for that, even in a cancelled scope. Close the
     * server first.
     */
    @Override
    public void close() {
        background.close();
        if (challenges != null) {
            challenges.close();
        }
    }

    /** The settings of a manager. Not thread-safe. */
    public static final class Builder {
        private final Set<String> names = new LinkedHashSet<>();
        private final List<URI> contacts = new ArrayList<>();
        private @Nullable Predicate<String> onDemand;
        private int orders = 10;
        private Duration ordersPeriod = Duration.ofMinutes(10);
        private @Nullable URI acme;
        private @Nullable Path acmeRoots;
        private @Nullable Path directory;
        private @Nullable CertificateStore store;
        private @Nullable Path chain;
        private @Nullable Path key;
        private int maxOnDemandNames = 10_000;
        private int maxLocalNames = 1_000;
        private Timing timing = Timing.REAL;
        private @Nullable Issuer issuer;

        private Builder() {}

        /**
         * Adds names to serve. Any of {@code localhost}, a name under it, {@code 127.0.0.1} and {@code ::1} turns on the
         * local authority, for all of those. Others need {@link #acme} or {@link #files}.
         *
         * @throws IllegalArgumentException for a wildcard, another address, or anything else that is not a host name
         */
        public Builder names(String... names) {
            return names(List.of(names));
        }

        /** Like {@link #names(String...)}. */
        public Builder names(Collection<String> names) {
            this.names.addAll(names.stream().map(Names::parse).toList());
            return this;
        }

        /**
         * Also serves the names that {@code accepts}, ordering at a name's first handshake. Anyone can ask for any name,
         * so accept only your own. It is given a valid host name in lower-case ASCII, never a localhost name, and is asked
         * again before each renewal. It is called from many fibers and threads at once, and may wait.
         */
        public Builder onDemand(Predicate<String> accepts) {
            onDemand = Objects.requireNonNull(accepts, "accepts");
            return this;
        }

        /**
         * How many orders for new names {@link #onDemand} may start in any {@code period}; further handshakes are refused.
         * Renewals and names in the store do not count. The default is 10 in 10 minutes.
         *
         * @throws IllegalArgumentException unless both are above zero
         */
        public Builder onDemandLimit(int orders, Duration period) {
            if (orders <= 0 || !period.isPositive()) {
                throw new IllegalArgumentException(
                        "The limit is " + orders + " orders in " + period + ". Both must be more than zero.");
            }
            this.orders = orders;
            this.ordersPeriod = period;
            return this;
        }

        /**
         * Orders from the ACME authority with this directory URL, such as {@link #LETS_ENCRYPT}, and so agrees to its
         * terms of service. There is no default: without this call, no authority is contacted.
         *
         * @throws IllegalArgumentException unless it is an https URL, or an http one on this machine
         */
        public Builder acme(URI directory) {
            String host = directory.getHost();
            boolean here = host != null && (Names.isLocal(host) || Names.isLoopbackAddress(host));
            if (host == null
                    || !("https".equals(directory.getScheme()) || (here && "http".equals(directory.getScheme())))) {
                throw new IllegalArgumentException(
                        "'" + directory + "' is no ACME directory. Write an https URL, such as " + LETS_ENCRYPT + ".");
            }
            acme = directory;
            return this;
        }

        /** Trusts the certificates in a PEM file, besides the JDK's, when talking to a private ACME authority. */
        public Builder acmeRoots(Path file) {
            acmeRoots = Objects.requireNonNull(file, "file");
            return this;
        }

        /**
         * Adds an email address at which the ACME authority can reach you.
         *
         * @throws IllegalArgumentException if it is not one address
         */
        public Builder contact(String email) {
            String address = email.startsWith("mailto:") ? email.substring("mailto:".length()) : email;
            String problem = "'" + email + "' is no contact. Write one email address, such as admin@example.com.";
            if (!address.matches("[^@\\s,?]+@[^@\\s,?]+")) {
                throw new IllegalArgumentException(problem);
            }
            try {
                contacts.add(new URI("mailto", address, null));
            } catch (URISyntaxException e) {
                throw new IllegalArgumentException(problem, e);
            }
            return this;
        }

        /**
         * Where the local authority is kept, and all else too unless there is a {@link #store}. The default is {@code
         * motet/certificates} under {@code $XDG_DATA_HOME}, or else under {@code ~/.local/share}.
         */
        public Builder directory(Path directory) {
            this.directory = Objects.requireNonNull(directory, "directory");
            return this;
        }

        /** Where the ACME account, its certificates and its challenges are kept, in place of the {@link #directory}. */
        public Builder store(CertificateStore store) {
            this.store = Objects.requireNonNull(store, "store");
            return this;
        }

        /**
         * Presents the certificate of {@link TlsIdentity#fromPem(Path, Path)} for the names in it, and to any client
         * for which there is no other. The files are read again about a second after they change. While they cannot be
         * used, as when only one has been replaced, the old pair stays in use.
         */
        public Builder files(Path chain, Path key) {
            this.chain = Objects.requireNonNull(chain, "chain");
            this.key = Objects.requireNonNull(key, "key");
            return this;
        }

        Builder timing(Timing timing) {
            this.timing = timing;
            return this;
        }

        Builder maxNames(int count) {
            maxOnDemandNames = count;
            maxLocalNames = count;
            return this;
        }

        Builder issuer(Issuer issuer) {
            this.issuer = issuer;
            return this;
        }

        /**
         * Reads the files, opens the store, and makes the local authority if it is needed and new. Contacts no ACME
         * authority. It may wait; if cancelled, it leaves nothing open.
         *
         * @throws IOException if a file or the store cannot be used
         * @throws IllegalStateException if there are names that nothing could get a certificate for
         */
        public CertificateManager open() throws IOException {
            if (acme == null
                    && (onDemand != null || (chain == null && !publicNames().isEmpty()))) {
                throw new IllegalStateException("There is no source of certificates for "
                        + (onDemand != null ? "names on demand" : String.join(", ", publicNames()))
                        + ". Name an ACME authority, or give a certificate and key of your own.");
            }
            // Not the shared pool: this waits on the store, and reads files through that pool.
            try (ThreadPool opener = ThreadPool.withThreads(1)) {
                return opener.run(() -> new CertificateManager(this));
            }
        }

        private List<String> publicNames() {
            return names.stream().filter(name -> !Names.isLocal(name)).toList();
        }

        private DirectoryStore directoryStore() {
            if (directory != null) {
                return new DirectoryStore(directory);
            }
            Path data = Path.of(Objects.requireNonNullElse(System.getenv("XDG_DATA_HOME"), ""));
            String home = Objects.requireNonNullElse(System.getenv("HOME"), "");
            if (!data.isAbsolute()) { // the XDG specification has a relative one ignored
                data = Path.of(home.isEmpty() ? System.getProperty("user.home") : home, ".local", "share");
            }
            return new DirectoryStore(data.resolve("motet", "certificates"));
        }
    }
}
