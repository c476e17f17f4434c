package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.http.Server;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class LimitOptionsTest {
    @Test
    void everyLimitOfTheBuilderHasAnOptionOfItsName() {
        Set<String> underOtherNames = Set.of("loops", "gracePeriod");
        List<String> limits = Stream.of(Server.Builder.class.getMethods())
                .filter(method -> method.getReturnType() == Server.Builder.class && method.getParameterCount() == 1)
                .filter(method -> Set.of(int.class, long.class, Duration.class).contains(method.getParameterTypes()[0]))
                .map(Method::getName)
                .filter(name -> !underOtherNames.contains(name))
                .map(name -> "--" + name.replaceAll("[A-Z]", "-$0").toLowerCase(Locale.ROOT))
                .toList();
        assertThat(new CommandLine(new LimitOptions())
                        .getCommandSpec()
                        .optionsMap()
                        .keySet())
                .containsExactlyInAnyOrderElementsOf(limits);
    }

    @ParameterizedTest
    @CsvSource({"100, 100", "64k, 65536", "64 KB, 65536", "2MiB, 2097152", "3G, 3221225472"})
    void sizesAreReadAsPeopleWriteThem(String text, long bytes) {
        assertThat(new ByteCount().convert(text)).isEqualTo(bytes);
    }

    @ParameterizedTest
    @CsvSource({"30, 30000", "500ms, 500", "1.5s, 1500", "2m, 120000", "1h, 3600000"})
    void timesAreReadAsPeopleWriteThem(String text, long millis) {
        assertThat(new TimeSpan().convert(text)).hasMillis(millis);
    }

    @ParameterizedTest
    @CsvSource({
        "--memory-budget=64, --memory-budget is 64 bytes",
        "--memory-budget=lots, is no size",
        "--disk-budget=999999999999t, is too large",
        "--max-header-bytes=2g, --max-header-bytes is too large",
        "--max-requests=0, --max-requests",
        "--idle-timeout=0, --idle-timeout",
        "--idle-timeout=soon, is no length of time"
    })
    void aBadValueIsRefusedInTheOptionsTerms(String argument, String message) {
        assertThatThrownBy(() -> CommandLine.populateCommand(new LimitOptions(), argument)
                        .check())
                .hasMessageContaining(message);
    }
}
