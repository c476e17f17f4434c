package dev.motet.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class ThrowablesTest {
    @Test
    void aChainOfCausesBeginsWithTheErrorItself() {
        IOException root = new IOException();
        RuntimeException wrapper = new RuntimeException(root);
        assertThat(Throwables.causeChain(wrapper)).containsExactly(wrapper, root);
    }

    @Test
    void aChainEndsEvenIfTheCausesFormACycle() {
        IOException first = new IOException("first");
        IOException second = new IOException("second", first);
        first.initCause(second);
        assertThat(Throwables.causeChain(first)).hasSize(16).startsWith(first, second, first);
    }
}
