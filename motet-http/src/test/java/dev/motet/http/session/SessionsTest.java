package dev.motet.http.session;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.motet.fiber.Action;
import dev.motet.fiber.ThreadPool;
import dev.motet.http.App;
import dev.motet.http.Served;
import dev.motet.http.StatusException;
import dev.motet.io.dns.Answer;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SessionsTest extends Served {
    private static final String SECRET = "0123456789abcdef0123456789abcdef";
    private static final String NEWER = "fedcba9876543210fedcba9876543210";

    private final SessionStore store = SessionStore.inMemory(1 << 20);

    /** What a request does between loading its session and answering. */
    private volatile Action<Exception> meanwhile = () -> {};

    private final App app = request -> {
        Session session = Session.of(request);
        request.query().asMap().forEach((name, values) -> session.set(name, values.getFirst()));
        switch (request.path()) {
            case "/renew" -> session.renew();
            case "/end" -> session.end();
            case "/refuse" -> throw new StatusException(409);
            case "/bug" -> throw new IllegalStateException("a bug");
            case "/slow" -> ThreadPool.shared().run(meanwhile);
            default -> {}
        }
        request.respond(session.get("a").orElse("-") + session.get("b").orElse("-"));
    };

    private Sessions sessions(String kind) {
        return kind.equals("cookie") ? Sessions.inCookie(SECRET) : Sessions.inStore(store);
    }

    private static String cookieOf(Answer answer) {
        return "Cookie: " + answer.header("set-cookie").split(";", -1)[0];
    }

    @ParameterizedTest
    @ValueSource(strings = {"cookie", "store"})
    void aSessionBeginsWhenSomethingIsSetAndLastsUntilItIsEnded(String kind) throws Exception {
        serve(sessions(kind).around(app));
        assertThat(get("/").header("set-cookie")).isNull();

        Answer first = get("/?a=%C3%A9%3B");
        assertThat(first.header("set-cookie")).contains("HTTPOnly", "SameSite=Lax");
        assertThat(first.fields()).contains("vary: Cookie", "cache-control: private");
        assertThat(get("/", cookieOf(first)).text()).isEqualTo("é;-");
        assertThat(get("/", cookieOf(first)).header("set-cookie")).isNull();

        assertThat(get("/bug?b=1", cookieOf(first)).header("set-cookie")).isNull();
        logs.await("GET /bug?b=1 failed");
        assertThat(get("/", cookieOf(first)).text()).isEqualTo("é;-");

        String refused = cookieOf(get("/refuse?b=2", cookieOf(first)));
        assertThat(get("/", refused).text()).isEqualTo("é;2");
        assertThat(get("/end", refused).header("set-cookie")).startsWith("session=; Max-Age=0");
    }

    @Test
    void aStoredSessionIsRevokedByRenewalAndAnUnknownTokenIsNeverAdopted() throws IOException {
        serve(Sessions.inStore(store).around(app));
        String planted = "Cookie: session=" + "A".repeat(43);
        String before = cookieOf(get("/?a=1", planted));
        String after = cookieOf(get("/renew", before));

        assertThat(List.of(planted, before, after)).doesNotHaveDuplicates();
        assertThat(get("/", before).text()).isEqualTo("--");
        assertThat(get("/", after).text()).isEqualTo("1-");
    }

    @Test
    void requestsAtOnceLoseNoChangeAndUndoNoLogout() throws IOException {
        serve(Sessions.inStore(store).around(app));
        String cookie = cookieOf(get("/?a=1"));

        meanwhile = () -> get("/?a=2", cookie);
        get("/slow?b=3", cookie);
        assertThat(get("/", cookie).text()).isEqualTo("23");

        meanwhile = () -> get("/end", cookie);
        assertThat(get("/slow?b=4", cookie).header("set-cookie")).isNull();
        assertThat(get("/", cookie).text()).isEqualTo("--");
    }

    @Test
    void aCookieOfAnOlderSecretIsReplacedAndOneOfADroppedSecretIsIgnored() throws IOException {
        serve(Sessions.inCookie(SECRET).around(app));
        String old = cookieOf(get("/?a=1"));
        serve(Sessions.inCookie(NEWER + "\n", SECRET).around(app));
        String replaced = cookieOf(get("/", old));
        serve(Sessions.inCookie(NEWER).around(app));

        assertThat(get("/", replaced).text()).isEqualTo("1-");
        assertThat(get("/", old).text()).isEqualTo("--");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Sessions.inCookie("short"))
                .withMessageContaining("openssl");
    }

    @Test
    void noDamagedCookieIsAcceptedAndNoneShowsItsContents() {
        CookieKeeper keeper = new CookieKeeper(List.of(SECRET));
        byte[] contents = new Contents(1, 2, Map.of("user", "admin")).encode();
        String value = keeper.add("session", Contents.decode(contents), 0);
        byte[] sealed = Base64.getUrlDecoder().decode(value);
        assertThat(new String(sealed, ISO_8859_1)).doesNotContain("admin");
        assertThat(keeper.find("other", value)).isNull();
        Random random = new Random(1);
        for (int i = 0; i < 1_000; i++) {
            byte[] damaged = i % 2 == 0 ? sealed.clone() : Arrays.copyOf(sealed, 1 + random.nextInt(sealed.length - 1));
            damaged[random.nextInt(damaged.length)] ^= (byte) (1 << random.nextInt(8));
            assertThat(keeper.find("session", Base64.getUrlEncoder().encodeToString(damaged)))
                    .isNull();
            byte[] cut = Arrays.copyOf(contents, 18 + random.nextInt(contents.length - 18));
            assertThat(Contents.decode(cut)).isNull();
        }
    }

    @ParameterizedTest
    @CsvSource({"0, 110, 1-", "0, 130, --", "10100, 0, --"})
    void aSessionEndsWhenItIsIdleOrOld(int minutesOld, int minutesIdle, String expected) throws IOException {
        serve(Sessions.inCookie(SECRET).around(app));
        long now = System.currentTimeMillis();
        Contents contents = new Contents(now - minutesOld * 60_000L, now - minutesIdle * 60_000L, Map.of("a", "1"));

        Answer answer = get("/", "Cookie: session=" + new CookieKeeper(List.of(SECRET)).add("session", contents, 0));

        assertThat(answer.text()).isEqualTo(expected);
        assertThat(answer.header("set-cookie") != null).as("its use is noted").isEqualTo(expected.equals("1-"));
    }

    @Test
    void theLargestSessionFitsItsCookieAndWhatCannotBeSavedIsRefused() throws IOException {
        serve(Sessions.inCookie(SECRET).around(request -> {
            Session session = Session.of(request).set("a", "x".repeat(2_999));
            assertThatIllegalArgumentException().isThrownBy(() -> session.set("a", "x".repeat(3_000)));
            request.respond(204);
            assertThatIllegalStateException().isThrownBy(session::end);
        }));
        assertThat(cookieOf(get("/")).length()).isGreaterThan(4_090);
    }

    @Test
    void theStoreInMemoryDropsTheLeastRecentlyUsed() throws Exception {
        SessionStore small = SessionStore.inMemory(2_600);
        for (String id : List.of("a", "b", "c")) {
            small.add(id, new byte[1_000], Instant.MAX);
            assertThat(small.find("a")).isPresent();
        }
        assertThat(small.find("b")).isEmpty();
    }

    @Test
    void formatOneStillOpens() throws Exception {
        Contents expected = new Contents(1_700_000_000_000L, 1_700_000_060_000L, Map.of("user", "zoë"));
        Properties fixture = new Properties();
        try (InputStream in = getClass().getResourceAsStream("format-1.properties")) {
            fixture.load(in);
        }

        assertThat(new CookieKeeper(List.of(SECRET))
                        .find("session", fixture.getProperty("cookie"))
                        .contents())
                .isEqualTo(expected);
        store.add(fixture.getProperty("id"), HexFormat.of().parseHex(fixture.getProperty("data")), Instant.MAX);
        assertThat(new StoreKeeper(store)
                        .find("session", fixture.getProperty("token"))
                        .contents())
                .isEqualTo(expected);
    }
}
