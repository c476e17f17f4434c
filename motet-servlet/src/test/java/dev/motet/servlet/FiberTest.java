package dev.motet.servlet;

import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.fiber.Fibers;
import dev.motet.http.Middleware;
import dev.motet.http.StatusException;
import jakarta.servlet.DispatcherType;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandle;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a servlet gets from running on its request's fiber, and what it is spared. */
class FiberTest extends AppFixture {
    private record Greeting() implements Effect<String> {}

    private CompletableFuture<HttpResponse<String>> later(String target, String body) {
        return client.sendAsync(
                to(target)
                        .POST(java.net.http.HttpRequest.BodyPublishers.ofString(body))
                        .build(),
                HttpResponse.BodyHandlers.ofString());
    }

    @Test
    void effectHandlersReachAServletAndItsAsynchronousDispatch() throws Exception {
        on("/*", (request, response) -> {
            print(response, Effects.perform(new Greeting()));
            if (request.getDispatcherType() == DispatcherType.REQUEST) {
                Thread.ofPlatform().start(request.startAsync()::dispatch);
            }
        });
        app = builder.start();
        serve(Middleware.handling(Effects.handlers().on(Greeting.class, _ -> "hello "))
                .around(app));
        assertThat(get("/").body()).isEqualTo("hello hello ");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aDeadlineEndsAServlet(boolean suspended) throws Exception {
        on("/*", (request, _) -> {
            if (suspended) {
                request.startAsync().setTimeout(0);
            } else {
                new CountDownLatch(1).await();
            }
        });
        app = builder.start();
        serve(request -> {
            if (!Fibers.moveOnAfter(ofMillis(200), () -> app.handle(request))) {
                request.respond(504, "too slow");
            }
        });
        assertThat(get("/").body()).isEqualTo("too slow");
    }

    @Test
    void aStatusExceptionHasItsStatus() throws Exception {
        on("/*", (_, _) -> {
            throw new StatusException(409, "It is taken.");
        });
        start();
        assertThat(get("/").status()).isEqualTo(409);
        assertThat(get("/").body()).contains("It is taken.");
    }

    @SuppressWarnings("restricted")
    private static final MethodHandle USLEEP = Linker.nativeLinker()
            .downcallHandle(
                    Linker.nativeLinker().defaultLookup().findOrThrow("usleep"),
                    FunctionDescriptor.of(ValueLayout.JAVA_INT, ValueLayout.JAVA_INT));

    private static void blockInNativeCode() {
        try {
            var _ = (int) USLEEP.invokeExact(20_000);
        } catch (Throwable e) {
            throw new AssertionError(e);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void servletsThatKeepTheirThreadsHoldUpNoOther(boolean computing) throws Exception {
        AtomicBoolean released = new AtomicBoolean();
        CountDownLatch resume = new CountDownLatch(1);
        on("/hog", (_, response) -> {
            events.add("hogging");
            while (!released.get()) {
                if (!computing) {
                    blockInNativeCode();
                }
            }
            print(response, "done");
        });
        on("/begun", (_, response) -> {
            events.add("waiting");
            resume.await();
            print(response, "went on");
        });
        on("/new", (_, response) -> print(response, "served"));
        start();
        List<CompletableFuture<HttpResponse<String>>> hogs = new ArrayList<>();
        try {
            var begun = later("/begun", "");
            assertThat(events.take()).isEqualTo("waiting");
            for (int i = 0; i < 6; i++) { // three times as many as there are loops
                hogs.add(later("/hog", ""));
                assertThat(events.take()).isEqualTo("hogging");
            }
            resume.countDown();
            assertThat(begun.get().body()).isEqualTo("went on");
            assertThat(get("/new").body()).isEqualTo("served");
        } finally {
            released.set(true);
        }
        assertThat(hogs).allSatisfy(hog -> assertThat(hog.get().body()).isEqualTo("done"));
    }

    private static void computeFor(long nanos) {
        for (long start = System.nanoTime(); System.nanoTime() - start < nanos; ) {
            Thread.onSpinWait();
        }
    }

    @Test
    void aServletNeverRunsBesideItsOwnChildren() throws Exception {
        on("/*", (_, response) -> {
            computeFor(30_000_000); // long enough to be left behind by its loop
            AtomicBoolean childRan = new AtomicBoolean();
            var child = Fibers.spin(() -> childRan.set(true));
            computeFor(30_000_000);
            print(response, childRan.get());
            child.await();
        });
        start();
        assertThat(get("/").body()).isEqualTo("false");
    }

    @Test
    void nothingIsLostWhereverALoopLeavesAServletBehind() throws Exception {
        on("/*", (request, response) -> {
            Random random = new Random(Long.parseLong(request.getQueryString()));
            byte[] piece = new byte[3000];
            for (int count; (count = request.getInputStream().read(piece)) >= 0; ) {
                computeFor(random.nextInt(8) == 0 ? random.nextInt(7_000_000) : 0);
                response.getOutputStream().write(piece, 0, count);
                switch (random.nextInt(4)) {
                    case 0 -> response.flushBuffer();
                    case 1 -> Thread.yield();
                    default -> {}
                }
            }
        });
        start();
        Random random = new Random(1);
        for (int round = 0; round < Integer.getInteger("motet.rounds", 20); round++) {
            List<Runnable> checks = new ArrayList<>();
            for (int i = 0; i < 8; i++) {
                String body = Long.toString(random.nextLong()).repeat(random.nextInt(2_000));
                var reply = later("/?" + random.nextLong(), body);
                checks.add(() -> assertThat(reply.join().body()).isEqualTo(body));
            }
            checks.forEach(Runnable::run);
        }
    }
}
