package dev.motet.supervise;

import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Backoff;
import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;
import dev.motet.sync.Mailbox;
import dev.motet.sync.NoReceiverException;
import dev.motet.sync.Reply;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SupervisedMailboxTest {
    /** A negative number crashes the receiver. */
    private record Echo(int number, Reply<Integer> reply) {}

    private final Mailbox<Echo> mailbox = Mailbox.unbounded();
    private final Channel<Throwable> errors = Channel.unbounded();
    private final RuntimeException crash = new RuntimeException("crash");

    private void serve() {
        for (Echo echo : mailbox) {
            if (echo.number < 0) {
                throw crash;
            }
            echo.reply.send(echo.number);
        }
    }

    private Child actor(Restart restart) {
        return Child.of("actor", restart, this::serve).mailbox(mailbox);
    }

    private Supervisor over(Child child) {
        return Supervisor.oneForOne(child).backoff(Backoff.fixed(ZERO)).onError((_, error) -> errors.trySend(error));
    }

    private Object call(int number) {
        try {
            return mailbox.<Integer>call(reply -> new Echo(number, reply));
        } catch (NoReceiverException e) {
            return e;
        }
    }

    /** Returns once the call is in the queue, from which nobody may be taking. */
    private Fiber<Object> queue(int number) {
        int before = mailbox.size();
        Fiber<Object> caller = spin(() -> call(number));
        until(() -> mailbox.size() > before);
        return caller;
    }

    private void assertFailedByTheCrash(Object outcome) {
        assertThat(outcome).isInstanceOf(NoReceiverException.class);
        assertThat((Throwable) outcome).cause().isSameAs(crash);
    }

    @OnBothRuntimes
    void aRestartFailsTheTakenCallAndServesThoseQueued(Runner runner) {
        runner.run(() -> {
            Fiber<Object> taken = queue(-1);
            List<Fiber<Object>> queued = List.of(queue(1), queue(2));
            spin(over(actor(Restart.ON_ERROR))::run);
            assertFailedByTheCrash(taken.await());
            assertThat(awaitAll(queued)).containsExactly(1, 2);
        });
    }

    @OnBothRuntimes
    void aCallIsAcceptedDuringTheBackOffAndFailsWhenTheSupervisorEnds(Runner runner) {
        runner.run(() -> {
            Supervisor supervisor = over(actor(Restart.ON_ERROR)).backoff(Backoff.fixed(ofDays(1)));
            Fiber<Void> running = spin(supervisor::run);
            assertFailedByTheCrash(call(-1));
            errors.receive();
            Fiber<Object> waiting = queue(1);
            running.terminate();
            running.await();
            assertFailedByTheCrash(waiting.await());
            assertFailedByTheCrash(call(2));

            spin(supervisor::run);
            until(() -> call(3).equals(3));
        });
    }

    @OnBothRuntimes
    void callersAreRefusedOnceTheSupervisorGivesUp(Runner runner) {
        runner.run(() -> {
            List<Fiber<Object>> callers = List.of(queue(-1), queue(-1), queue(1));
            assertThatThrownBy(over(actor(Restart.ON_ERROR)).limit(1, ofDays(1))::run)
                    .isInstanceOf(RestartLimitException.class);
            awaitAll(callers).forEach(this::assertFailedByTheCrash);
            assertFailedByTheCrash(call(1));
        });
    }

    @OnBothRuntimes
    void aChildThatIsNotToRestartIsGivenUpWhileItsBranchRunsOn(Runner runner) {
        runner.run(() -> {
            List<Fiber<Object>> callers = List.of(queue(-1), queue(1));
            spin(over(Child.supervisor("branch", over(actor(Restart.NEVER))))::run);
            awaitAll(callers).forEach(this::assertFailedByTheCrash);
        });
    }

    @OnBothRuntimes
    void aRemovedChildIsGivenUp(Runner runner) {
        runner.run(() -> {
            Child deaf = Child.of("deaf", Restart.ALWAYS, () -> sleepForever()).mailbox(mailbox);
            Supervisor supervisor = over(deaf);
            Fiber<Object> waiting = queue(1);
            spin(supervisor::run);
            supervisor.remove(deaf);
            assertThat(waiting.await()).isInstanceOf(NoReceiverException.class);
        });
    }

    @OnBothRuntimes
    void theQueueOutlivesABranchThatIsRestartedButNotTheRoot(Runner runner) {
        runner.run(() -> {
            List<Fiber<Object>> callers = List.of(queue(-1), queue(1), queue(-1), queue(2));
            Supervisor branch = over(actor(Restart.ON_ERROR)).limit(0, ofDays(1));
            assertThat(catchThrowable(over(Child.supervisor("branch", branch)).limit(1, ofDays(1))::run))
                    .isInstanceOf(RestartLimitException.class);
            assertThat(callers.get(1).await()).isEqualTo(1);
            assertFailedByTheCrash(callers.get(3).await());
        });
    }

    @OnBothRuntimes
    void anAdoptedReceiverKeepsItsQueueToo(Runner runner) {
        runner.run(() -> {
            Channel<Boolean> adopted = Channel.rendezvous();
            Fiber<Void> receiver = mailbox.spin(() -> {
                adopted.forEach(_ -> {});
                serve();
            });
            List<Fiber<Object>> callers = List.of(queue(-1), queue(1));
            spin(over(Child.adopted(receiver, Restart.ON_ERROR).mailbox(mailbox))
                    .add(Child.of("next", Restart.NEVER, () -> adopted.close()))::run);
            assertFailedByTheCrash(callers.get(0).await());
            assertThat(callers.get(1).await()).isEqualTo(1);
        });
    }

    @OnBothRuntimes
    void amongManyCrashesOnlyTheCallsThatCausedThemFail(Runner runner) {
        runner.run(() -> {
            spin(over(actor(Restart.ON_ERROR)).limit(1000, ofDays(1))::run);
            List<Object> outcomes = awaitAll(IntStream.range(0, 900)
                    .mapToObj(n -> spin(() -> call(n % 3 == 0 ? -1 : n)))
                    .toList());
            for (int n = 0; n < outcomes.size(); n++) {
                if (n % 3 == 0) {
                    assertFailedByTheCrash(outcomes.get(n));
                } else {
                    assertThat(outcomes.get(n)).isEqualTo(n);
                }
            }
        });
    }

    @Test
    void aBranchTakesNoMailbox() {
        assertThatIllegalStateException()
                .isThrownBy(
                        () -> Child.supervisor("branch", Supervisor.oneForOne()).mailbox(mailbox))
                .withMessageContaining("Give the mailbox to the child");
    }
}
