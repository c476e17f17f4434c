package dev.motet.io;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class SinkTest {
    @Test
    void aLineAndItsEndAreOneWrite() throws IOException {
        List<String> writes = new ArrayList<>();
        try (Sink sink = Sink.of(new ByteArrayOutputStream() {
            @Override
            public void write(byte[] bytes) {
                writes.add(new String(bytes, UTF_8));
            }
        })) {
            sink.writeLine("thé");
            sink.writeLine("");
        }
        assertThat(writes).containsExactly("thé\n", "\n");
    }
}
