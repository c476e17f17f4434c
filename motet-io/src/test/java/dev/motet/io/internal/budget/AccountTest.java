package dev.motet.io.internal.budget;

import static dev.motet.io.internal.budget.Resource.DESCRIPTORS;
import static dev.motet.io.internal.budget.Resource.MEMORY;
import static dev.motet.io.internal.budget.Resource.REQUESTS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class AccountTest {
    private static final int MEBIBYTE = 1 << 20;
    private static final long SECOND = 1_000_000_000;

    private final Budget budget = new Budget(Map.of(MEMORY, 16L * MEBIBYTE, DESCRIPTORS, 100L, REQUESTS, 100L), 1_000);

    @Test
    void chargesThatRaceWithAClosingLeaveNothingBehind() throws InterruptedException {
        for (int seed = 0; seed < 100; seed++) {
            Account account = budget.open(12_000, 1);
            int round = seed;
            List<Thread> threads = IntStream.range(0, 3)
                    .mapToObj(number ->
                            Thread.ofPlatform().start(() -> churn(account, new Random(3L * round + number))))
                    .toList();
            for (Thread thread : threads) {
                thread.join();
            }
            assertThat(Stream.of(Resource.values()).map(budget::used))
                    .as("seed %d", seed)
                    .containsOnly(0L);
            assertThat(account.tryCharge(MEMORY, 1)).isFalse();
        }
    }

    private static void churn(Account account, Random random) {
        for (int step = 0, closeAt = random.nextInt(2_000); step < 2_000; step++) {
            Resource resource = random.nextBoolean() ? MEMORY : REQUESTS;
            long amount = random.nextInt(20_000);
            account.charge(resource, amount);
            if (step == closeAt) {
                account.close();
            }
            account.charge(resource, random.nextInt(10) == 0 ? 0 : -amount);
        }
    }

    @Test
    void thoseWhoHoldMostAreRefusedFirst() {
        Account hog = budget.open(0, 0);
        Account other = budget.open(0, 0);
        assertThat(other.receiveWindow()).isEqualTo(64 * 1024);

        hog.charge(MEMORY, 9 * MEBIBYTE);
        assertThat(other.receiveWindow()).isEqualTo(Account.SMALLEST_WINDOW);
        assertThat(other.hasRoom(MEMORY, MEBIBYTE)).isTrue();

        hog.charge(MEMORY, 4 * MEBIBYTE);
        assertThat(List.of(hog.hasRoom(MEMORY, 1), other.hasRoom(MEMORY, 300_000), other.hasRoom(MEMORY, 100_000)))
                .containsExactly(false, false, true);

        hog.charge(MEMORY, 2 * MEBIBYTE);
        assertThat(List.of(other.hasRoom(MEMORY, 100_000), other.hasRoom(MEMORY, 10_000)))
                .containsExactly(false, true);

        hog.charge(MEMORY, 2 * MEBIBYTE);
        assertThat(List.of(other.hasRoom(MEMORY, 10_000), other.hasRoom(MEMORY, 3_000)))
                .containsExactly(false, true);
    }

    @Test
    void aPeerLagsByTheTimeThatItsBytesDoNotPayFor() {
        Account account = budget.open(0, 0);
        Pace pace = new Pace(account);
        pace.beginWait(0);
        pace.moved(250, SECOND);
        assertThat(account.stalledFor(2 * SECOND)).isEqualTo(SECOND * 7 / 4);

        pace.moved(50_000, 2 * SECOND);
        assertThat(pace.lag(5 * SECOND)).isEqualTo(3 * SECOND);
        assertThat(account.stalledFor(5 * SECOND))
                .as("it has shown that it moves in bursts")
                .isZero();
        assertThat(account.stalledFor(15 * SECOND)).isEqualTo(3 * SECOND);

        pace.endWait(15 * SECOND);
        assertThat(account.stalledFor(20 * SECOND)).isZero();
    }
}
