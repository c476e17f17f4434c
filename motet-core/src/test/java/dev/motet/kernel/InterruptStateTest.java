package dev.motet.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.kernel.InterruptState.Event;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class InterruptStateTest {
    @Test
    void theTransitionsAreThoseOfTheTableInItsComment() throws IOException {
        String source = Files.readString(Path.of("src/main/java/dev/motet/kernel/InterruptState.java"));
        List<String> table = source.substring(source.indexOf("<pre>"), source.indexOf("</pre>"))
                .lines()
                .skip(1)
                .map(line -> line.replace("*", "").strip().replaceAll(" +", " "))
                .filter(line -> !line.isEmpty())
                .toList();
        List<String> actual = new ArrayList<>();
        actual.add(String.join(" ", Stream.of(Event.values()).map(Event::name).toList()));
        for (InterruptState state : InterruptState.values()) {
            StringBuilder row = new StringBuilder(state.name());
            for (Event event : Event.values()) {
                row.append(' ').append(catchThrowable(() -> state.after(event)) != null ? "-" : state.after(event));
            }
            actual.add(row.toString());
        }
        assertThat(actual).isEqualTo(table);
    }
}
