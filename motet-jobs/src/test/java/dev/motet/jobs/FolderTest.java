package dev.motet.jobs;

import static dev.motet.jobs.Steps.step;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The embedded store. Where the contract opens two {@code Jobs}, they take turns as two processes would. */
class FolderTest extends JobsContract {
    @TempDir
    Path directory;

    @Override
    Jobs.Builder builder() {
        return Jobs.builder().directory(directory.resolve("my jobs; 100%3B"));
    }

    @Test
    void aFileInPlaceOfTheFolderOrADamagedStoreIsRefusedAndLeftAsItIs() throws Exception {
        Path file = Files.writeString(directory.resolve("jobs.mv.db"), "not a database\n".repeat(1_000));
        assertThatThrownBy(Jobs.builder().directory(file)::start)
                .isInstanceOf(JobStoreException.class)
                .hasMessageContaining(file.toString());
        assertThatThrownBy(Jobs.builder().directory(directory)::start).isInstanceOf(JobStoreException.class);
        assertThat(file).hasContent("not a database\n".repeat(1_000));
    }

    @Test
    void theFileDoesNotGrowWithEachCommit() throws Exception {
        try (Jobs jobs = Jobs.builder().directory(directory).start()) {
            for (int i = 0; i < 1_000; i++) {
                jobs.enqueue(new Count(i));
            }
        }
        assertThat(Files.size(directory.resolve("jobs.mv.db"))).isLessThan(5 << 20);
    }

    @Test
    void noPartOfALargeTransactionReachesTheFileBeforeItCommits() throws Exception {
        Path file = directory.resolve("jobs.mv.db");
        try (Jobs jobs = Jobs.builder().directory(directory).start()) {
            long before = Files.size(file);
            jobs.database().runTransaction(_ -> {
                jobs.enqueueAll(Collections.nCopies(80, new Greet("x".repeat(500_000))));
                assertThat(Files.size(file)).isEqualTo(before);
            });
            assertThat(Files.size(file)).isGreaterThan(40_000_000);
        }
    }

    @Test
    void aClaimReadsOnlyTheJobsThatItTakes() throws Exception {
        try (Jobs jobs = builder().start()) {
            jobs.enqueueAll(Collections.nCopies(500, new Count(1)));
            Engine engine = new Engine(new Store(jobs.database(), ofSeconds(1)), "test");
            List<String> queries = new ArrayList<>();
            jobs.database()
                    .listener((query, _) -> queries.add(query.sql()))
                    .runTransaction(connection -> engine.claim(connection, "Count", 5));
            List<String> plan = jobs.database()
                    .call(connection -> Sql.query(
                            connection,
                            row -> row.getString(1),
                            "explain analyze " + queries.getFirst(),
                            false,
                            Instant.now()));
            assertThat(plan.getFirst()).containsPattern("scanCount: [56] ");
        }
    }

    record Anything(Runnable task) {}

    record Boxed<T>(T content) {}

    record Extended(String name, String added, int more) {}

    @com.fasterxml.jackson.annotation.JsonIgnoreProperties("name")
    record Shrunk() {}

    record Renamed(
            @com.fasterxml.jackson.annotation.JsonAlias("name")
            String title) {}

    @Test
    void storedArgumentsFitARecordThatHasChangedOnlyIfNothingIsLost() {
        byte[] stored = Values.write(new Greet("a"), "It");
        assertThat(Values.read(stored, Extended.class, "It")).isEqualTo(new Extended("a", null, 0));
        assertThat(Values.read(stored, Shrunk.class, "It")).isEqualTo(new Shrunk());
        assertThat(Values.read(stored, Renamed.class, "It")).isEqualTo(new Renamed("a"));
        assertThatThrownBy(() -> Values.read(stored, Count.class, "It")).hasMessageContaining("cannot be read");
    }

    record Derived(int number) {
        public boolean isEven() {
            return number % 2 == 0;
        }
    }

    @Test
    void whatCannotBeAJobIsRefusedWithTheRemedy() {
        Jobs closed;
        try (Jobs jobs = builder().on(Greet.class, _ -> {}).start()) {
            assertThatThrownBy(() -> jobs.enqueue(List.of(new Greet("a")))).hasMessageContaining("A job is a record");
            assertThatThrownBy(() -> jobs.enqueueAll(List.of(new Count(1), new Greet("x".repeat(1 << 20)))))
                    .hasMessageContaining("pass its key");
            assertThatThrownBy(() -> jobs.enqueue(new Anything(() -> {})))
                    .hasMessageContaining("arguments of Anything");
            assertThatThrownBy(() -> jobs.enqueue(new GreetByNumber(1))).hasMessageContaining("@JobName");
            assertThatThrownBy(() -> JobOptions.now().unique("a\0")).hasMessageContaining("control characters");
            for (Object content : List.of(
                    new Count(1),
                    Map.of("fee", new java.math.BigDecimal("12345678901234567.10")),
                    List.of(Instant.EPOCH))) {
                assertThatThrownBy(() -> jobs.enqueue(new Boxed<>(content)))
                        .hasMessageContaining("would change as JSON");
            }
            jobs.cancel(jobs.enqueue(new Boxed<>(Map.of("small", 1L, "names", List.of("a")))));
            assertThatThrownBy(() -> JobQueue.named("it's")).hasMessageContaining("letters");
            assertThatThrownBy(() -> step("outside", () -> {})).hasMessageContaining("only inside a job");
            assertThat(jobs.find("\0")).isEmpty();
            assertThat(Await.count(jobs, JobState.QUEUED)).isZero();
            assertThat(jobs.find(jobs.enqueue(new Derived(2))).orElseThrow().arguments())
                    .isEqualTo("{\"number\":2}");
            closed = jobs;
        }
        assertThatThrownBy(() -> closed.enqueue(new Greet("a"))).hasMessageContaining("closed");
        assertThatThrownBy(() -> builder()
                        .on(Greet.class, _ -> {})
                        .on(Count.class, QUICK.queue(JobQueue.named("default").concurrency(1)), _ -> {}))
                .hasMessageContaining("different settings");
    }
}
