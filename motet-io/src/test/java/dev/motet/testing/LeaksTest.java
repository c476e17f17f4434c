package dev.motet.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import io.netty.buffer.ByteBufAllocator;
import io.netty.util.ResourceLeakDetector;
import java.time.Duration;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class LeaksTest {
    @Test
    void theCheckIsOnWithoutBeingAskedFor() {
        assertThat(ResourceLeakDetector.getLevel()).isEqualTo(ResourceLeakDetector.Level.PARANOID);
    }

    @Test
    void aBufferThatIsNeverReleasedFailsTheCheckAndNamesItsMaker() throws Exception {
        Set<String> before = Leaks.descriptors();
        plantLeak();
        assertThatThrownBy(() -> Leaks.check(before, Duration.ZERO)).hasMessageContaining("plantLeak");
    }

    private static void plantLeak() {
        ByteBufAllocator.DEFAULT.directBuffer(16).writeByte(1);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aSocketThatIsLeftOpenFailsTheCheck() throws Exception {
        Set<String> before = Leaks.descriptors();
        try (Listener _ = Tcp.listen("127.0.0.1", 0)) {
            assertThatThrownBy(() -> Leaks.check(before, Duration.ZERO)).hasMessageContaining("socket:");
        }
        Leaks.check(before, Duration.ofSeconds(10));
    }
}
