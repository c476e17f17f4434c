package dev.motet.interop.simulation;

import static dev.motet.interop.simulation.Idiom.varies;
import static dev.motet.interop.simulation.Idiom.works;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Calendar;
import java.util.Collections;
import java.util.Date;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

@SuppressWarnings({"JavaUtilDate", "TimeInStaticInitializer"})
final class TimeAndChanceIdioms {
    private static final Random SHARED = new Random();
    private static final Object CONSTANT = new Object();
    private static final Instant LOADED = Instant.now();

    private enum Colour {
        RED,
        GREEN,
        BLUE,
        BLACK,
        WHITE
    }

    private static final class Token {
        final int number;

        Token(int number) {
            this.number = number;
        }
    }

    private static final class MadeOnFirstUse {
        static final UUID ID = UUID.randomUUID();
        static final Instant BORN = Instant.now();
    }

    private TimeAndChanceIdioms() {}

    static List<Idiom> all() {
        return List.of(
                works("Instant.now and the other dates", () -> {
                    Thread.sleep(Duration.ofDays(31));
                    Instant february = Instant.parse("2030-02-01T00:00:00Z");
                    assertThat(List.of(
                                    Instant.now(),
                                    Clock.systemUTC().instant(),
                                    Instant.ofEpochMilli(Clock.systemUTC().millis()),
                                    Instant.ofEpochMilli(System.currentTimeMillis()),
                                    new Date().toInstant(),
                                    Calendar.getInstance().toInstant(),
                                    ZonedDateTime.now(ZoneOffset.UTC).toInstant()))
                            .containsOnly(february);
                    assertNotEquals(february, LOADED);
                    return LocalDate.now(ZoneOffset.UTC);
                }),
                works("nanoTime, also as a method reference", () -> {
                    LongSupplier ticker = System::nanoTime;
                    long start = System.nanoTime();
                    TimeUnit.HOURS.sleep(1);
                    assertEquals(3_600_000_000_000L, ticker.getAsLong() - start);
                    return start;
                }),
                works("parkNanos and parkUntil", () -> {
                    LockSupport.parkNanos(5_000_000_000L);
                    LockSupport.parkUntil(System.currentTimeMillis() + 2000);
                    assertEquals(7_000_000_000L, System.nanoTime());
                    return "";
                }),
                works("timed waits on queues, latches and locks", () -> {
                    assertNull(new ArrayBlockingQueue<>(1).poll(1, TimeUnit.MINUTES));
                    assertNull(new SynchronousQueue<>().poll(1, TimeUnit.MINUTES));
                    assertFalse(new CountDownLatch(1).await(1, TimeUnit.MINUTES));
                    assertFalse(new Semaphore(0).tryAcquire(1, TimeUnit.MINUTES));
                    assertEquals(Duration.ofMinutes(4).toNanos(), System.nanoTime());
                    return "";
                }),
                works("a loop that watches the clock", () -> {
                    long end = System.currentTimeMillis() + 200;
                    while (System.currentTimeMillis() < end) {
                        // It only waits.
                    }
                    assertThat(System.nanoTime()).isBetween(200_000_000L, 202_000_000L);
                    return "";
                }),
                works("a class initialiser that reads the clock and draws an id", () -> {
                    Thread.sleep(1000);
                    assertEquals(Instant.parse("2030-01-01T00:00:00Z"), MadeOnFirstUse.BORN);
                    return MadeOnFirstUse.ID;
                }),
                varies("UUID.randomUUID", () -> {
                    UUID id = UUID.randomUUID();
                    assertEquals(List.of(4, 2), List.of(id.version(), id.variant()));
                    assertNotEquals(id, UUID.randomUUID());
                    return id;
                }),
                varies("Math.random", Math::random),
                varies("new Random", () -> new Random().nextLong()),
                varies("a Random in a static field", SHARED::nextLong),
                works("a generator with a seed of its own keeps it", () -> {
                    SecureRandom keys = SecureRandom.getInstance("SHA1PRNG");
                    keys.setSeed(1);
                    Random reseeded = new Random();
                    reseeded.setSeed(42);
                    assertEquals(
                            List.of(-1170105035, -1170105035), List.of(new Random(42).nextInt(), reseeded.nextInt()));
                    return keys.nextLong();
                }),
                varies("ThreadLocalRandom", () -> ThreadLocalRandom.current().nextLong()),
                varies("SplittableRandom", () -> new SplittableRandom().nextLong()),
                varies(
                        "RandomGenerator.getDefault",
                        () -> RandomGenerator.getDefault().nextLong()),
                varies(
                        "SecureRandom",
                        () -> new SecureRandom().nextLong() + " "
                                + SecureRandom.getInstanceStrong().nextInt()),
                varies("Collections.shuffle", () -> {
                    List<Integer> cards =
                            new ArrayList<>(IntStream.range(0, 12).boxed().toList());
                    Collections.shuffle(cards);
                    return cards;
                }),
                varies("the order of a HashSet of plain objects", () -> numbers(new HashSet<>())),
                varies("the order of a ConcurrentHashMap", () -> numbers(ConcurrentHashMap.newKeySet())),
                varies(
                        "the order of an IdentityHashMap",
                        () -> numbers(Collections.newSetFromMap(new IdentityHashMap<>()))),
                varies("the order of listeners and constants among plain objects", () -> {
                    Map<Object, String> names = new HashMap<>();
                    names.put((Runnable) () -> {}, "listener");
                    names.put(CONSTANT, "constant");
                    IntStream.range(0, 6).forEach(i -> names.put(new Object(), "object " + i));
                    return names.values();
                }),
                varies("Object.toString", () -> new Object() + " " + System.identityHashCode(new int[0])),
                works("the order of a HashSet of enums or classes", () -> {
                    Set<Object> keys = new HashSet<>(List.of(Colour.values()));
                    keys.addAll(List.of(Token.class, Colour.class, Idiom.class));
                    return keys;
                }),
                varies(
                        "the order of Set.of and Map.of",
                        () -> Set.of(1, 2, 3, 4, 5, 6, 7) + " " + Map.of("a", 1, "b", 2, "c", 3)),
                works("availableProcessors", () -> Runtime.getRuntime().availableProcessors()));
    }

    private static List<Integer> numbers(Set<Token> tokens) {
        IntStream.range(0, 12).mapToObj(Token::new).forEach(tokens::add);
        return tokens.stream().map(token -> token.number).toList();
    }
}
