package dev.motet.acme;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.io.TlsIdentity;
import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.shredzone.acme4j.Account;
import org.shredzone.acme4j.AccountBuilder;
import org.shredzone.acme4j.Authorization;
import org.shredzone.acme4j.Order;
import org.shredzone.acme4j.PollableResource;
import org.shredzone.acme4j.Problem;
import org.shredzone.acme4j.Session;
import org.shredzone.acme4j.Status;
import org.shredzone.acme4j.challenge.Http01Challenge;
import org.shredzone.acme4j.connector.Connection;
import org.shredzone.acme4j.connector.NetworkSettings;
import org.shredzone.acme4j.exception.AcmeException;
import org.shredzone.acme4j.exception.AcmeRateLimitedException;
import org.shredzone.acme4j.exception.AcmeServerException;
import org.shredzone.acme4j.provider.GenericAcmeProvider;

/**
 * An issuer that orders certificates from an ACME authority (RFC 8555). It proves control of the name by an HTTP-01
 * challenge.
 */
final class AcmeIssuer implements Issuer {
    private static final Duration FIRST_POLL_INTERVAL = Duration.ofMillis(250);
    private static final Duration MAX_POLL_INTERVAL = Duration.ofSeconds(3);

    /**
     * The address of an ACME authority, and the settings for talking to it.
     *
     * @param contacts the account's {@code mailto:} addresses
     * @param roots the roots to trust for the authority's own server, besides those that the JDK trusts
     */
    record Authority(URI directory, List<URI> contacts, List<X509Certificate> roots) {
        /**
         * The prefix of this authority's keys in a store. It differs for each authority, so that a staging authority's
         * certificates never pass for a real one's.
         */
        String prefix() {
            String host = directory.getHost().toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9.-]|^[.-]", "");
            return "acme/" + host.substring(0, Math.min(host.length(), 100)) + "-"
                    + StoreKeys.digest(directory.toString()).substring(0, 8) + "/";
        }
    }

    private final Authority authority;
    private final BoundedStore store;
    private final Challenges challenges;

    AcmeIssuer(Authority authority, BoundedStore store, Challenges challenges) {
        this.authority = authority;
        this.store = store;
        this.challenges = challenges;
    }

    @Override
    public TlsIdentity issue(String name) throws IOException {
        try {
            HttpClient client = client();
            try {
                AtomicBoolean ordered = new AtomicBoolean();
                Order order = account(client, ordered).newOrder().domain(name).create();
                ordered.set(true);
                return complete(order, name);
            } finally {
                client.shutdownNow();
            }
        } catch (AcmeRateLimitedException e) {
            throw new RateLimited(explain(e), e.getRetryAfter().orElse(Instant.EPOCH), e);
        } catch (AcmeException | GeneralSecurityException | RuntimeException e) { // acme4j has unchecked ones too
            throw new IOException(explain(e), e);
        }
    }

    private String explain(Exception e) {
        return "The order at " + authority.directory + " failed: " + Diagnostics.describe(e)
                + (Diagnostics.isUntrustedPeer(e)
                        ? ". If it is a private authority, name its root as one to trust."
                        : "");
    }

    /** Finds or creates the account. The authority looks it up by its key, so only the key has to be stored. */
    private Account account(HttpClient client, AtomicBoolean ordered) throws IOException, AcmeException {
        KeyPair keys = store.once(authority.prefix() + "account.pem", Keys::pair, () -> {
            try {
                return Keys.encode(Keys.generate());
            } catch (GeneralSecurityException e) {
                throw new IOException("Cannot make the account's key: " + Diagnostics.describe(e), e);
            }
        });
        Session session = new Session(authority.directory, new GenericAcmeProvider() {
            @Override
            public HttpClient createHttpClient(NetworkSettings settings) {
                return client;
            }

            @Override
            public Connection connect(URI server, NetworkSettings settings, HttpClient http) {
                return new AuthorityConnection(createHttpConnector(settings, http), ordered::get);
            }
        });
        AccountBuilder builder = new AccountBuilder().agreeToTermsOfService().useKeyPair(keys);
        authority.contacts.forEach(builder::addContact);
        Account account = builder.create(session);
        if (!authority.contacts.isEmpty() && !account.getContacts().equals(authority.contacts)) {
            Account.EditableAccount edit = account.modify();
            edit.getContacts().clear();
            edit.getContacts().addAll(authority.contacts);
            edit.commit();
        }
        return account;
    }

    private TlsIdentity complete(Order order, String name) throws IOException, AcmeException, GeneralSecurityException {
        for (Authorization authorization : order.getAuthorizations()) {
            if (authorization.getStatus() != Status.VALID) {
                prove(authorization, name);
            }
        }
        if (awaitDecision(order) != Status.READY) {
            throw refused(order);
        }
        KeyPair keys = Keys.generate();
        advance(order, Status.READY, () -> order.execute(keys));
        if (awaitDecision(order) != Status.VALID) {
            throw refused(order);
        }
        return TlsIdentity.of(keys.getPrivate(), order.getCertificate().getCertificateChain());
    }

    private void prove(Authorization authorization, String name) throws IOException, AcmeException {
        Http01Challenge challenge = authorization
                .findChallenge(Http01Challenge.class)
                .orElseThrow(() -> new AcmeException("the authority offers no HTTP-01 challenge for this name"));
        String note = authority.prefix() + "proofs/" + StoreKeys.part(name);
        try (Closeable published = challenges.publish(note, challenge.getToken(), challenge.getAuthorization())) {
            if (challenge.getStatus() == Status.PENDING) { // else a server that has since died set it off
                advance(challenge, Status.PENDING, challenge::trigger);
            }
            if (awaitDecision(authorization) != Status.VALID) {
                Optional<Problem> problem =
                        authorization.findChallenge(Http01Challenge.class).flatMap(Http01Challenge::getError);
                throw new AcmeException(problem.map(Problem::toString).orElse("the challenge was refused")
                        + ". Check that " + name + " leads to this server, and that its port 80 can be reached.");
            }
        }
    }

    /**
     * Runs a step that moves {@code resource} on from a status. If the step's answer was lost, the request is sent
     * again and the authority refuses it as already done. That refusal is ignored.
     */
    private static void advance(PollableResource resource, Status from, Action<AcmeException> step)
            throws AcmeException {
        try {
            step.run();
        } catch (AcmeServerException refused) {
            resource.fetch();
            if (resource.getStatus() == from || resource.getStatus() == Status.INVALID) {
                throw refused;
            }
        }
    }

    private static AcmeException refused(Order order) {
        return new AcmeException(order.getError().map(Problem::toString).orElse("it is " + order.getStatus()));
    }

    /** Polls until the authority has decided. The caller sets the deadline. */
    private static Status awaitDecision(PollableResource resource) throws AcmeException {
        Duration pause = FIRST_POLL_INTERVAL;
        Optional<Instant> asked = resource.fetch();
        while (resource.getStatus() == Status.PENDING || resource.getStatus() == Status.PROCESSING) {
            Duration wanted =
                    asked.map(end -> Duration.between(Instant.now(), end)).orElse(pause);
            Fibers.sleep(Collections.min(
                    List.of(Collections.max(List.of(pause, wanted)), AuthorityConnection.MAX_RETRY_DELAY)));
            pause = Collections.min(List.of(pause.plus(FIRST_POLL_INTERVAL), MAX_POLL_INTERVAL));
            asked = resource.fetch();
        }
        return resource.getStatus();
    }

    private HttpClient client() throws IOException, GeneralSecurityException {
        HttpClient.Builder client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1);
        if (!authority.roots.isEmpty()) {
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init((KeyStore) null);
            List<X509Certificate> roots = new ArrayList<>(authority.roots);
            Collections.addAll(roots, ((X509TrustManager) trust.getTrustManagers()[0]).getAcceptedIssuers());
            KeyStore all = KeyStore.getInstance(KeyStore.getDefaultType());
            all.load(null, null);
            for (X509Certificate root : roots) {
                all.setCertificateEntry("root-" + all.size(), root);
            }
            trust.init(all);
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(null, trust.getTrustManagers(), null);
            client.sslContext(context);
        }
        return client.build();
    }
}
