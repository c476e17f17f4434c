package dev.motet.acme;

import static dev.motet.acme.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.motet.fiber.Fibers;
import dev.motet.testing.Jvm;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What holds for every store. */
abstract class StoreContract {
    /** A handle on the test's store, which starts empty. */
    abstract CertificateStore open();

    @Test
    void keepsReplacesAndDeletesTexts() throws IOException {
        assertThat(open().read("a/b.pem")).isEmpty();
        open().write("a/b.pem", "first, and the longer");
        open().write("a/b.pem", "é'; --\r\n");
        assertThat(open().read("a/b.pem")).contains("é'; --\r\n");
        open().delete("a/b.pem");
        open().delete("a/b.pem");
        assertThat(open().read("a/b.pem")).isEmpty();
    }

    @Test
    void refusesKeysThatCouldLeadElsewhere() {
        CertificateStore store = open();
        for (String key : List.of(
                "", "..", "../x", "a/../x", "/x", "a//b", "a/", ".locks/x", "A", "a\\b", "a\0", "a".repeat(201))) {
            assertThatIllegalArgumentException().isThrownBy(() -> store.read(key));
            assertThatIllegalArgumentException().isThrownBy(() -> store.write(key, "text"));
            assertThatIllegalArgumentException().isThrownBy(() -> store.delete(key));
            assertThatIllegalArgumentException().isThrownBy(() -> store.tryLock(key));
        }
    }

    @Test
    void aLockHasOneHolderAndASecondCloseFreesNobodyElses() throws IOException {
        Closeable first = open().tryLock("a").orElseThrow();
        assertThat(open().tryLock("a")).isEmpty();
        open().tryLock("b").orElseThrow().close();
        first.close();
        try (Closeable second = open().tryLock("a").orElseThrow()) {
            first.close();
            assertThat(open().tryLock("a")).isEmpty();
        }
    }

    @Test
    void serversThatOpenANewStoreAtOnceAgreeOnWhatIsMadeOnce() throws IOException {
        AtomicInteger made = new AtomicInteger();
        List<String> seen = Fibers.runParallel(() -> Fibers.mapParallel(
                IntStream.range(0, 6).boxed().toList(),
                6,
                _ -> BoundedStore.open(open()).once("account", text -> text, () -> "key " + made.incrementAndGet())));
        assertThat(seen).containsOnly("key 1");
        assertThat(made).hasValue(1);
    }

    @Test
    void aStoreOfAnotherVersionIsRefusedAndLeftAlone() throws IOException {
        open().write("version", "motet certificate store 2\n");
        assertThatIOException()
                .isThrownBy(() -> new Fixtures.FakeIssuer()
                        .manager(open())
                        .names("a.test")
                        .open())
                .withMessageContaining("Use the release of Motet that wrote it");
        assertThat(open().read("version")).contains("motet certificate store 2\n");
    }

    /** Takes a lock in the store at {@code -Dplace}, says whether it got it, and waits to be killed. */
    static final class Holder {
        public static void main(String[] arguments) throws IOException {
            String place = System.getProperty("place");
            Optional<Closeable> lock = (place.startsWith("jdbc:")
                            ? CertificateStore.postgres(place)
                            : CertificateStore.directory(Path.of(place)))
                    .tryLock("order");
            System.out.println(lock.isPresent() ? "held" : "refused");
            System.in.read();
            if (lock.isPresent()) {
                lock.get().close();
            }
        }
    }

    /** For stores that processes share. */
    void checkLocksAcrossProcesses(String place) throws Exception {
        try (Closeable mine = open().tryLock("order").orElseThrow()) {
            assertThat(open().tryLock("order")).isEmpty(); // which must not cost this process the lock
            withProcess(
                    Holder.class, place, output -> assertThat(output.readLine()).isEqualTo("refused"));
        }
        withProcess(Holder.class, place, output -> {
            assertThat(output.readLine()).isEqualTo("held");
            assertThat(open().tryLock("order")).isEmpty();
        });
        until(() -> {
            Optional<Closeable> lock = open().tryLock("order");
            if (lock.isPresent()) {
                lock.get().close();
            }
            return lock.isPresent();
        });
    }

    interface Reading {
        void read(BufferedReader output) throws Exception;
    }

    /** Ends the process with SIGKILL. */
    static void withProcess(Class<?> main, String place, Reading reading) throws Exception {
        Process process = Jvm.command(main, "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Dplace=" + place)
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        try (BufferedReader output = process.inputReader()) {
            try {
                reading.read(output);
            } finally {
                assertThat(process.destroyForcibly().waitFor()).isEqualTo(128 + 9);
            }
        }
    }
}
