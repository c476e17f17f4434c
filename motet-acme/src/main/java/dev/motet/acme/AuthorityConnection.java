package dev.motet.acme;

import dev.motet.fiber.Backoff;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodySubscribers;
import java.net.http.HttpTimeoutException;
import java.security.KeyPair;
import java.time.Duration;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;
import org.shredzone.acme4j.Session;
import org.shredzone.acme4j.connector.DefaultConnection;
import org.shredzone.acme4j.connector.HttpConnector;
import org.shredzone.acme4j.exception.AcmeException;
import org.shredzone.acme4j.exception.AcmeNetworkException;
import org.shredzone.acme4j.toolbox.JSONBuilder;

/**
 * One request to an ACME authority. Beyond what acme4j does, it has a deadline up to the last byte and a limit on the
 * answer's size, is repeated after a temporary failure, and does not depend on the two clocks agreeing.
 */
final class AuthorityConnection extends DefaultConnection {
    /** The longest pause that the authority can ask for within an order, which has two minutes in all. */
    static final Duration MAX_RETRY_DELAY = Duration.ofSeconds(30);

    /** The time limit for each attempt, from connecting to the last byte. */
    private static final Duration ATTEMPT_TIMEOUT = Duration.ofSeconds(15);

    private static final Backoff RETRY_BACKOFF = Backoff.exponential(Duration.ofMillis(250), Duration.ofSeconds(4));
    private static final int MAX_RESPONSE_BYTES = 1 << 20;
    private static final int TOO_MANY_REQUESTS = 429;

    /** How often a request is sent at most before an order has been placed, when giving up loses nothing. */
    private static final int MAX_ATTEMPTS_BEFORE_ORDER = 3;

    private final BooleanSupplier ordered;

    /** The status of the last answer to the present attempt; zero if there was none. */
    private int status;

    private Optional<Duration> askedPause = Optional.empty();

    /** Once {@code ordered}, a request is repeated until the caller's time is up. */
    AuthorityConnection(HttpConnector connector, BooleanSupplier ordered) {
        super(connector);
        this.ordered = ordered;
    }

    @Override
    public int sendRequest(URL url, Session session, @Nullable ZonedDateTime ifModifiedSince) throws AcmeException {
        return repeating(() -> super.sendRequest(url, session, ifModifiedSince));
    }

    @Override
    protected int sendSignedRequest(
            URL url, @Nullable JSONBuilder claims, Session session, KeyPair keys, @Nullable URL account, String accept)
            throws AcmeException {
        return repeating(() -> super.sendSignedRequest(url, claims, session, keys, account, accept));
    }

    private int repeating(Block<Integer, AcmeException> attempt) throws AcmeException {
        for (int attempts = 1; ; attempts++) {
            try {
                return attempt.run();
            } catch (AcmeException e) {
                Fibers.checkpoint();
                Duration pause = RETRY_BACKOFF.delay(attempts);
                Duration wanted = Collections.max(List.of(pause, askedPause.orElse(pause)));
                boolean temporary = e instanceof AcmeNetworkException
                        ? !(e.getCause() instanceof SSLHandshakeException)
                        : status >= 500 || (status == TOO_MANY_REQUESTS && ordered.getAsBoolean());
                if (!temporary
                        || wanted.compareTo(MAX_RETRY_DELAY) > 0
                        || (attempts >= MAX_ATTEMPTS_BEFORE_ORDER && !ordered.getAsBoolean())) {
                    throw e;
                }
                close();
                Fibers.sleep(wanted);
            }
        }
    }

    @Override
    protected void sendRequest(Session session, URL url, Consumer<HttpRequest.Builder> settings) throws IOException {
        HttpRequest.Builder request =
                httpConnector.createRequestBuilder(url).header("Accept-Language", session.getLanguageHeader());
        settings.accept(request);
        status = 0;
        askedPause = Optional.empty();
        HttpResponse<InputStream> response = Fibers.moveOnAfter(ATTEMPT_TIMEOUT, () -> receive(request.build()))
                .orElseThrow(() -> new HttpTimeoutException(
                        "it sent no whole answer within " + ATTEMPT_TIMEOUT.toSeconds() + " s"));
        lastResponse = response;
        status = response.statusCode();
        askedPause = response.headers().firstValue("Retry-After").flatMap(asked -> pause(asked, response));
    }

    private HttpResponse<InputStream> receive(HttpRequest request) throws IOException {
        try {
            return httpClient.send(
                    request,
                    _ -> BodySubscribers.mapping(
                            BodySubscribers.limiting(BodySubscribers.ofByteArray(), MAX_RESPONSE_BYTES),
                            ByteArrayInputStream::new));
        } catch (InterruptedException e) {
            Fibers.checkpoint();
            Thread.currentThread().interrupt();
            throw new IOException("The request was interrupted", e);
        }
    }

    /**
     * Parses {@code Retry-After}. A date in it is by the authority's clock, so it is measured from the answer's
     * {@code Date} (RFC 9110, section 10.2.3).
     */
    private static Optional<Duration> pause(String asked, HttpResponse<?> response) {
        if (asked.matches("[0-9]{1,9}")) {
            return Optional.of(Duration.ofSeconds(Long.parseLong(asked)));
        }
        Instant sent = response.headers()
                .firstValue("Date")
                .flatMap(AuthorityConnection::date)
                .orElseGet(Instant::now);
        return date(asked).map(end -> Duration.between(sent, end));
    }

    private static Optional<Instant> date(String text) {
        try {
            return Optional.of(DateTimeFormatter.RFC_1123_DATE_TIME.parse(text, Instant::from));
        } catch (DateTimeParseException e) {
            return Optional.empty();
        }
    }

    /** The time at which to retry, by this machine's clock. */
    @Override
    public Optional<Instant> getRetryAfter() {
        return askedPause.map(Instant.now()::plus);
    }
}
