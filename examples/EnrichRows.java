import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.snooze;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.time.Duration.ofMillis;

import dev.motet.io.Sink;
import dev.motet.pipeline.Pipeline;
import java.io.IOException;
import java.nio.file.Path;

/**
 * Adds a column to each line of a file of any size, in little memory:
 * {@code MOTET_OPTS=-Xmx64m ./motet run examples/EnrichRows.java INPUT OUTPUT}.
 */
public class EnrichRows {
    public static void main(String[] args) throws IOException {
        if (args.length != 2) {
            System.err.println("Usage: EnrichRows INPUT OUTPUT");
            System.exit(2);
        }
        run(() -> {
            try (Sink out = Sink.ofFile(Path.of(args[1]), CREATE_NEW)) {
                Pipeline.lines(Path.of(args[0]))
                        .mapParallel(64, row -> row + "," + lookUp(row))
                        .batch(1000, ofMillis(50))
                        .forEach(batch -> out.writeLine(String.join("\n", batch)));
            }
        });
    }

    /** Stands for a call to a service or a database, during which other rows go on. */
    static int lookUp(String row) {
        snooze();
        return row.length();
    }
}
