package dev.motet.cli.manager;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.motet.cli.manager.ManagerState.Finished;
import dev.motet.cli.manager.ManagerState.HandingOver;
import dev.motet.cli.manager.ManagerState.Phase;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

/** Drives {@link Transitions} with seeded random events, against a model of the processes that is built from its actions alone. */
class TransitionsPropertyTest {
    /** The table in the Javadoc of {@link Transitions}, with each change of phase that one event can cause. */
    private static final Set<String> LEGAL = Set.of(
            "FirstStart>Serving",
            "FirstStart>WaitingForChange",
            "FirstStart>Finished",
            "WaitingForChange>FirstStart",
            "Serving>Replacing",
            "Serving>BackingOff",
            "Replacing>HandingOver",
            "Replacing>Serving",
            "Replacing>Restarting",
            "HandingOver>Serving",
            "HandingOver>BackingOff",
            "BackingOff>Restarting",
            "Restarting>Serving",
            "Restarting>BackingOff",
            "FirstStart>Stopping",
            "Serving>Stopping",
            "Replacing>Stopping",
            "HandingOver>Stopping",
            "BackingOff>Stopping",
            "Restarting>Stopping",
            "Stopping>Finished",
            // Two rows at once: a stop that finds no process.
            "WaitingForChange>Finished",
            "BackingOff>Finished",
            // Two rows at once: a pending reload begins.
            "FirstStart>Replacing",
            "HandingOver>Replacing",
            "HandingOver>Restarting",
            "Restarting>Replacing");

    @Test
    void theInvariantsHoldForRandomEventsAndExactlyTheLegalTransitionsOccur() {
        Set<String> seen = new TreeSet<>();
        for (int seed = 0; seed < 2_000; seed++) {
            Model model = new Model(seed, seen);
            try {
                model.run();
            } catch (AssertionError | RuntimeException e) {
                throw new AssertionError("Seed " + seed + " failed after " + model.history, e);
            }
        }
        assertEquals(new TreeSet<>(LEGAL), seen);
    }

    private record Timer(Duration due, Event event) {}

    private static final class Model {
        private final SplittableRandom random;
        private final Set<String> seen;
        private final List<Event> history = new ArrayList<>();
        private final PriorityQueue<Timer> timers = new PriorityQueue<>(Comparator.comparing(Timer::due));
        private final TreeSet<Integer> alive = new TreeSet<>();
        private final Set<Integer> starting = new HashSet<>();
        private final Set<Integer> ready = new HashSet<>();
        private final Set<Integer> accepting = new HashSet<>();
        private final Set<Integer> readingDatagrams = new HashSet<>();
        private final Set<Integer> dismissed = new HashSet<>();
        private final TreeSet<Integer> killed = new TreeSet<>();
        private ManagerState state = ManagerState.INITIAL;
        private Duration now = Duration.ZERO;
        private boolean served;
        private boolean stopped;
        private int exits;

        Model(long seed, Set<String> seen) {
            this.random = new SplittableRandom(seed);
            this.seen = seen;
        }

        void run() {
            launch(ManagerState.FIRST);
            if (random.nextBoolean()) {
                apply(new Event.WatchRequested(Path.of("src"), ".java"));
            }
            if (random.nextInt(5) == 0) {
                apply(new Event.Exclusive());
            }
            for (int left = random.nextInt(150); left > 0 && exits == 0; left--) {
                step();
                boolean restartIsDue = timers.stream().anyMatch(timer -> timer.event() instanceof Event.RestartDue);
                assertTrue(
                        !served
                                || stopped
                                || restartIsDue
                                || !starting.isEmpty()
                                || !accepting.isEmpty()
                                || !dismissed.isEmpty(),
                        "no process serves, and none is on its way");
            }
            stop();
            // From here on no process exits unless it is killed, so the manager's timers alone must end them all.
            while (!killed.isEmpty() || !timers.isEmpty()) {
                if (killed.isEmpty()) {
                    fireTimer();
                } else {
                    exit(killed.first());
                }
            }
            assertEquals(1, exits, "the manager exits once");
        }

        private void step() {
            int process = alive.isEmpty() ? 0 : List.copyOf(alive).get(random.nextInt(alive.size()));
            switch (random.nextInt(alive.isEmpty() ? 3 : 12)) {
                case 0 -> apply(new Event.ReloadRequested());
                case 1 -> fireTimer();
                case 2 -> {
                    if (random.nextInt(20) == 0) {
                        stop();
                    } else {
                        apply(new Event.Tick());
                    }
                }
                case 3 -> exit(process);
                case 4 -> apply(new Event.Beat(process, Duration.ofMillis(random.nextInt(3) * 400L)));
                case 5 -> apply(new Event.OutOfMemory(process));
                case 6 -> apply(new Event.SocketRequested(process, "main/tcp/1", true, "127.0.0.1", 0));
                case 7 -> {
                    if (dismissed.contains(process) && accepting.remove(process)) {
                        apply(new Event.ReleasedListeners(process));
                    }
                }
                case 8 -> {
                    if (dismissed.contains(process) && readingDatagrams.remove(process)) {
                        apply(new Event.ReleasedDatagrams(process));
                    }
                }
                default -> {
                    if (ready.add(process)) {
                        apply(new Event.Ready(process));
                    }
                }
            }
        }

        private void stop() {
            stopped = true;
            apply(new Event.StopRequested());
        }

        private void launch(int process) {
            alive.add(process);
            starting.add(process);
            apply(new Event.Started(process, process));
        }

        private void exit(int process) {
            // A hand-over that its candidate abandons is not waited for: the restart takes longer than the time limit.
            if (state.phase() instanceof HandingOver(int old, int candidate) && candidate == process) {
                accepting.remove(old);
            }
            List.of(alive, starting, accepting, readingDatagrams, dismissed, killed)
                    .forEach(set -> set.remove(process));
            apply(new Event.Exited(process, 1));
        }

        private void fireTimer() {
            Timer timer = timers.poll();
            if (timer != null) {
                now = timer.due();
                if (timer.event() instanceof Event.ReleaseTimedOut(int process)) {
                    accepting.remove(process); // it is taken to be stuck, and so to accept nothing
                }
                apply(timer.event());
            }
        }

        private void apply(Event event) {
            history.add(event);
            Phase before = state.phase();
            Transitions.Result result = Transitions.next(state, event, now);
            assertEquals(result, Transitions.next(state, event, now), "the function is pure");
            state = result.state();
            if (before.getClass() != state.phase().getClass()) {
                seen.add(before.getClass().getSimpleName() + ">"
                        + state.phase().getClass().getSimpleName());
            }
            result.actions().forEach(this::perform);
            assertEquals(alive, state.children().keySet(), "every living process is accounted for");
        }

        private void perform(Action action) {
            assertEquals(0, exits, "nothing is done after the exit");
            switch (action) {
                case Action.Start(int process, Action.Code code) -> {
                    assertFalse(stopped, "nothing is started after a stop");
                    assertEquals(Set.of(), starting, "one process starts at a time");
                    assertTrue(served || code == Action.Code.ON_DISK, "a restart needs code that has served");
                    if (random.nextInt(10) == 0) {
                        apply(new Event.LaunchFailed("no disk"));
                    } else {
                        launch(process);
                    }
                }
                case Action.Send(int process, Message message) -> receive(process, message);
                case Action.Kill(int process) -> {
                    assertTrue(alive.contains(process), "only a living process is killed");
                    killed.add(process);
                }
                case Action.LendSocket _ -> assertFalse(stopped, "no socket is bound after a stop");
                case Action.SetTimer(Duration delay, Event event) -> timers.add(new Timer(now.plus(delay), event));
                case Action.Exit(int exitCode) -> {
                    assertEquals(Set.of(), alive, "no process outlives the manager");
                    assertTrue(
                            stopped ? exitCode == 0 : !served,
                            "once a process has served, only a stop ends the manager");
                    assertEquals(new Finished(), state.phase());
                    exits++;
                }
                default -> {}
            }
        }

        private void receive(int process, Message message) {
            assertTrue(alive.contains(process) && ready.contains(process), "only a process that was ready gets orders");
            switch (message.verb()) {
                case GO -> {
                    assertFalse(stopped, "no process begins to serve after a stop");
                    assertEquals(Set.of(), accepting, "at most one process accepts");
                    assertEquals(String.valueOf(!served), message.word(0), "only the first process is told that it is");
                    assertTrue(starting.remove(process), "a process begins to serve once");
                    accepting.add(process);
                    served = true;
                }
                case DATAGRAMS_FREE -> {
                    assertEquals(Set.of(), readingDatagrams, "at most one process reads datagrams");
                    readingDatagrams.add(process);
                }
                default -> dismissed.add(process);
            }
        }
    }
}
