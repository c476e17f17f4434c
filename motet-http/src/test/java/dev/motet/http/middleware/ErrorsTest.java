package dev.motet.http.middleware;

import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.ThreadPool;
import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Served;
import dev.motet.http.StatusException;
import dev.motet.http.routing.Router;
import dev.motet.io.dns.Answer;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.logging.Level;
import org.junit.jupiter.api.Test;

/** Which failures middleware sees, and where the fibers of the app inside it end. */
class ErrorsTest extends Served {
    private static final Middleware CATCHING = next -> request -> {
        try {
            next.handle(request);
        } catch (StatusException e) {
            request.respond("caught " + e.status());
        }
    };
    private static final Middleware PASSING = next -> next;
    private static final Middleware AS_JSON =
            Middleware.onError((request, error) -> request.setResponseHeader("Content-Type", "application/json")
                    .respond(error.status(), "[\"" + error.getMessage() + "\"]"));
    private static final App FAILING_CHILD = _ -> {
        spin(() -> {
            throw new StatusException(409);
        });
        sleepForever();
    };

    @Test
    void middlewareCatchesTheFailureOfAFiberThatTheAppSpun() throws IOException {
        for (App app : List.of(
                CATCHING.around(FAILING_CHILD),
                CATCHING.then(PASSING).around(FAILING_CHILD),
                PASSING.then(CATCHING).around(FAILING_CHILD),
                Router.builder().use(CATCHING).get("/", FAILING_CHILD).build(),
                CATCHING.then(_ -> FAILING_CHILD).around(_ -> {}))) {
            serve(app);
            assertThat(get("/").text()).isEqualTo("caught 409");
        }
    }

    @Test
    void theAppsFibersEndWithItWhileItsStreamAndTheMiddlewaresFibersGoOn() throws IOException {
        OutputStream[] stream = {null};
        Middleware footer = next -> request -> {
            Fiber<?> own = spin(() -> sleepForever());
            next.handle(request);
            stream[0].write((" " + Fiber.current().orElseThrow().children().contains(own)).getBytes(UTF_8));
        };
        serve(footer.around(request -> {
            stream[0] = request.respondStreaming();
            spin(() -> {
                try {
                    sleepForever();
                } finally {
                    stream[0].write("ended".getBytes(UTF_8));
                }
            });
        }));
        assertThat(get("/").text()).isEqualTo("ended true");
    }

    @Test
    void middlewareMayCallTheAppOnAPlainThread() throws IOException {
        try (ThreadPool pool = ThreadPool.withThreads(1)) {
            Middleware offLoop = next -> request -> pool.run(() -> next.handle(request));
            serve(offLoop.around(request -> request.respond("" + Fiber.current().isPresent())));
            assertThat(get("/").text()).isEqualTo("false");
        }
    }

    @Test
    void aTimeoutGetsWhatADeadlineGetsAndAWarning() throws Exception {
        serve(Middleware.deadline(ofMillis(1)).around(_ -> sleepForever()));
        Answer deadline = get("/");
        serve(_ -> cancelAfter(ofMillis(1), () -> sleepForever()));
        Answer timeout = get("/");
        assertThat(timeout.status()).isEqualTo(deadline.status()).isEqualTo(503);
        assertThat(timeout.text()).isEqualTo(deadline.text());
        assertThat(logs.await("GET / failed").getLevel()).isEqualTo(Level.WARNING);
    }

    private static void assertJson(Answer answer, int status, String message) {
        assertThat(answer.status()).isEqualTo(status);
        assertThat(answer.header("content-type")).isEqualTo("application/json");
        assertThat(answer.text()).isEqualTo("[\"" + message + "\"]");
    }

    @Test
    void onErrorAnswersEveryStatusInOneForm() throws Exception {
        serve(Router.builder()
                .use(AS_JSON)
                .post("/small", request -> request.respond(request.readBytes(2)))
                .post("/child", request -> {
                    spin(() -> request.readBytes(2));
                    sleepForever();
                })
                .get("/timeout", _ -> cancelAfter(ofMillis(1), () -> sleepForever()))
                .get("/deadline", Middleware.deadline(ofMillis(1)).around(_ -> sleepForever()))
                .build());
        assertThat(call("POST /small", "ok".getBytes(UTF_8)).text()).isEqualTo("ok");
        assertJson(get("/nowhere"), 404, "Not Found");
        assertJson(get("/small"), 405, "Method Not Allowed");
        assertThat(get("/small").header("allow")).isEqualTo("OPTIONS, POST");
        assertJson(call("POST /small", new byte[3]), 413, "The body is larger than 2 bytes.");
        assertJson(call("POST /child", new byte[3]), 413, "The body is larger than 2 bytes.");
        assertJson(get("/timeout"), 503, "The request took too long.");
        logs.await("GET /timeout failed");
        assertJson(get("/deadline"), 503, "The request took too long.");
    }

    @Test
    void onErrorDropsWhatDescribedTheLostBody() throws IOException {
        serve(AS_JSON.around(request -> {
            request.setResponseHeader("Content-Length", "999")
                    .setResponseHeader("ETag", "\"1\"")
                    .setResponseHeader("Retry-After", "1")
                    .setResponseTrailer("Sum", "1");
            throw new StatusException(429, "Later");
        }));
        Answer answer = get("/");
        assertJson(answer, 429, "Later");
        assertThat(answer.fields()).contains("retry-after: 1").noneMatch(field -> field.startsWith("etag"));
    }

    @Test
    void onErrorLogsABugOnceAndShowsTheClientNothingOfIt() throws Exception {
        AssertionError bug = new AssertionError("secret");
        List<StatusException> seen = new CopyOnWriteArrayList<>();
        serve(AS_JSON.then(Middleware.onError((_, error) -> seen.add(error))).around(request -> {
            request.setResponseHeader("Set-Cookie", "session=1");
            if (request.path().equals("/bug")) {
                throw bug;
            }
        }));
        Answer answer = get("/bug");
        assertJson(answer, 500, "Internal Server Error");
        assertThat(answer.header("set-cookie")).isNull();
        assertThat(seen).singleElement().extracting(Throwable::getCause).isSameAs(bug);
        assertThat(logs.await("GET /bug failed").getThrown()).isSameAs(bug);

        assertJson(get("/silent"), 500, "Internal Server Error");
        assertThat(logs.messages()).noneMatch(message -> message.contains("/bug"));
        logs.await("GET /silent returned without responding");
    }

    @Test
    void everyErrorKeepsTheHeadersOfMiddlewareAndABugDropsTheApps() throws Exception {
        Middleware marking = next -> request -> {
            request.setResponseHeader("X-Before", "1");
            try {
                next.handle(request);
            } finally {
                if (request.progress().status().isEmpty()) {
                    request.setResponseHeader("X-After", "1");
                }
            }
        };
        App failing = request -> {
            request.setResponseHeader("X-Before", "changed").setResponseHeader("Set-Cookie", "a=1");
            switch (request.path()) {
                case "/bug" -> throw new IllegalStateException();
                case "/cancelled" -> {
                    Fiber.current().orElseThrow().cancel();
                    sleepForever();
                }
                default -> {}
            }
        };
        for (Middleware chain : List.of(marking, marking.then(PASSING), marking.then(AS_JSON), AS_JSON.then(marking))) {
            serve(chain.around(failing));
            for (String path : List.of("/bug", "/silent", "/cancelled")) {
                Answer answer = get(path);
                assertThat(answer.status()).isEqualTo(500);
                assertThat(answer.header("x-before")).isEqualTo("1");
                assertThat(answer.header("set-cookie")).isNull();
                logs.await("GET " + path);
            }
        }
        serve(marking.around(failing));
        assertThat(get("/bug").header("x-after")).isEqualTo("1");
        logs.await("GET /bug");
    }

    @Test
    void anExceptionThatIsMappedToAClientsErrorIsNoBug() throws Exception {
        Middleware responding = Middleware.onError((request, _) -> request.respond(422));
        Middleware throwing = Middleware.onError((_, error) -> {
            throw new StatusException(422, "Not valid", error.getCause());
        });
        Middleware leaving = Middleware.onError((_, _) -> {});
        App failing = _ -> {
            throw new IllegalArgumentException();
        };
        for (Middleware chain : List.of(responding, throwing, AS_JSON.then(throwing), responding.then(leaving))) {
            serve(chain.around(failing));
            assertThat(get("/mapped").status()).isEqualTo(422);
        }
        for (Middleware chain : List.of(leaving, leaving.then(leaving))) {
            serve(chain.around(failing));
            get("/left");
            assertThat(logs.messages()).noneMatch(message -> message.contains("/mapped"));
            assertThat(logs.await("GET /left failed").getLevel()).isEqualTo(Level.SEVERE);
        }
    }

    @Test
    void anErrorThatTheHandlerLeavesGetsPlainText() throws IOException {
        serve(Middleware.onError((_, _) -> {}).around(FAILING_CHILD));
        Answer answer = get("/");
        assertThat(answer.status()).isEqualTo(409);
        assertThat(answer.text()).isEqualTo("Conflict\n");
    }

    @Test
    void onErrorIsNotCalledForABegunResponseOrACancellation() throws IOException {
        List<StatusException> seen = new CopyOnWriteArrayList<>();
        Middleware watching = Middleware.onError((_, error) -> seen.add(error));
        serve(watching.around(request -> {
            request.respondStreaming().flush();
            throw new StatusException(409);
        }));
        assertThatIOException().isThrownBy(() -> get("/"));

        serve(Middleware.deadline(ofMillis(1)).then(watching).around(_ -> new CountDownLatch(1).await()));
        assertThat(get("/").status()).isEqualTo(503);
        assertThat(seen).isEmpty();
    }
}
