package dev.motet.effect;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LogEntryTest {
    private record Ask() implements Effect<Integer> {}

    private record Log(LogEntry newest, List<Object> answers) {}

    @Test
    void logsThatBranchAnywhereEachReadBackTheirOwnLines() {
        SplittableRandom random = new SplittableRandom(7);
        List<Log> logs = new ArrayList<>(List.of(new Log(new LogEntry(null, new Ask(), 0, null), List.of(0))));
        for (int answer = 1; answer < 1_000; answer++) {
            Log parent = logs.get(Math.max(0, logs.size() - 1 - random.nextInt(4)));
            List<Object> answers = new ArrayList<>(parent.answers);
            answers.add(answer);
            logs.add(new Log(new LogEntry(parent.newest, new Ask(), answer, null), answers));
        }
        for (Log log : logs) {
            LogEntry.Script script = new LogEntry.Script(log.newest);
            assertThat(IntStream.range(0, script.length)
                            .mapToObj(index -> script.get(index).answer)
                            .toList())
                    .isEqualTo(log.answers);
        }
        assertThat(new LogEntry.Script(null).length).isZero();
    }
}
