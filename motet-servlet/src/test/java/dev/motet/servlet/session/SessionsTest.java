package dev.motet.servlet.session;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.servlet.WebApp;
import jakarta.servlet.http.HttpSessionBindingEvent;
import jakarta.servlet.http.HttpSessionBindingListener;
import java.util.HashSet;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SessionsTest {
    private final AtomicLong minutes = new AtomicLong();
    private final Queue<String> unbound = new ConcurrentLinkedQueue<>();
    private WebApp app;
    private Sessions sessions;

    @BeforeEach
    void open() throws Exception {
        app = WebApp.builder().start();
        Sessions.Audience nobody = new Sessions.Audience() {
            @Override
            public <L> void tell(Class<L> type, Consumer<L> news) {}
        };
        sessions = new Sessions(app.context(), nobody, 8, () -> minutes.get() * 60_000);
    }

    @AfterEach
    void close() {
        sessions.close();
        app.close();
    }

    private Session create(String name) {
        Session session = sessions.create();
        session.setAttribute(name, new HttpSessionBindingListener() {
            @Override
            public void valueUnbound(HttpSessionBindingEvent event) {
                unbound.add(name);
            }
        });
        return session;
    }

    @Test
    void aSessionExpiresOnlyWhileItIsIdle() {
        Session idle = create("idle");
        Session busy = create("busy");
        sessions.leave(idle);
        minutes.set(29);
        idle.getAccessor().access(session -> assertThat(session.isNew()).isFalse());
        minutes.set(58);
        sessions.sweep();
        assertThat(unbound).isEmpty();
        minutes.set(59);
        sessions.sweep();
        assertThat(unbound).containsExactly("idle");
        assertThatThrownBy(() -> idle.getAttribute("idle")).hasMessageContaining("invalidated");

        sessions.leave(busy);
        minutes.set(89);
        assertThat(sessions.join(busy.getId())).isNull();
        assertThat(unbound).containsExactly("idle", "busy");
    }

    @Test
    void eachSessionEndsOnceWhateverEndsIt() {
        IntStream.range(0, 4).parallel().forEach(seed -> {
            Random random = new Random(seed);
            for (int i = 0; i < 500; i++) {
                Session session = create(seed + "-" + i);
                switch (random.nextInt(4)) {
                    case 0 -> session.invalidate();
                    case 1 -> sessions.rename(session);
                    case 2 -> minutes.addAndGet(20);
                    default -> sessions.sweep();
                }
                sessions.leave(session);
            }
        });
        assertThat(unbound).hasSizeGreaterThanOrEqualTo(2_000 - 8);
        sessions.close();
        assertThat(new HashSet<>(unbound)).hasSize(2_000).hasSameSizeAs(unbound);
    }
}
