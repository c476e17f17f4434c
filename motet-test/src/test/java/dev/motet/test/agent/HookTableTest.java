package dev.motet.test.agent;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;

class HookTableTest {
    static final class Stale {
        @Hook(value = Hook.Kind.INSTEAD, in = "java.lang.Thread")
        static void join(Thread thread, int changed) {}

        @Hook(
                value = Hook.Kind.BEFORE,
                in = {"java.lang.Moved", "java.lang.OnlyElsewhere?"})
        static void start() {}
    }

    @Test
    void aMemberThatTheJdkHasMovedIsNamed() {
        assertThatThrownBy(() -> new HookTable(List.of(Stale.class)))
                .hasMessageContainingAll("java.lang.Thread.join", "java.lang.Moved.start")
                .hasMessageNotContaining("OnlyElsewhere");
    }
}
