package dev.motet.cli.manager;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.cli.manager.Action.*;
import dev.motet.cli.manager.Event.*;
import dev.motet.cli.manager.ManagerState.*;
import dev.motet.cli.manager.Message.Verb;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Process number n has the pid 100 + n. The grace period is 30 s. */
class TransitionsTest {
    private static final Event RELOAD = new ReloadRequested();
    private static final Event STOP = new StopRequested();
    private static final Event TICK = new Tick();
    private static final Event WATCH = new WatchRequested(Path.of("src"), ".java");

    private ManagerState state = ManagerState.INITIAL;
    private Duration now = Duration.ZERO;
    private boolean launchesFail;

    @BeforeEach
    void startTheFirstProcess() {
        on(new Started(1, 101), new GraceAnnounced(ofSeconds(30)));
    }

    /** Applies events, answers each Start as the manager does, and returns all the actions. */
    private List<Action> on(Event... events) {
        List<Action> actions = new ArrayList<>();
        for (Event event : events) {
            Transitions.Result result = Transitions.next(state, event, now);
            state = result.state();
            for (Action action : result.actions()) {
                actions.add(action);
                if (action instanceof Start(int process, Code _)) {
                    actions.addAll(
                            on(launchesFail ? new LaunchFailed("no disk") : new Started(process, 100 + process)));
                }
            }
        }
        return actions;
    }

    private void serving() {
        on(new Ready(1));
    }

    private void replacing() {
        on(new Ready(1), RELOAD);
    }

    private void handingOver() {
        on(new Ready(1), RELOAD, new Ready(2));
    }

    private void backingOff() {
        on(new Ready(1), new Exited(1, 137));
    }

    private void restarting() {
        on(new Ready(1), new Exited(1, 137), new RestartDue(1));
    }

    private void assertPhase(Phase expected) {
        assertThat(state.phase()).isEqualTo(expected);
    }

    private static Send send(int process, Verb verb, String... words) {
        return new Send(process, Message.of(verb, words));
    }

    private static Send go(int process) {
        return send(process, Verb.GO, "false");
    }

    // The first start.

    @Test
    void theFirstProcessServesAsSoonAsItIsReady() {
        assertThat(on(new Ready(1)))
                .containsExactly(
                        new KeepCode(1), send(1, Verb.GO, "true"), send(1, Verb.DATAGRAMS_FREE), new MakeStartCache());
        assertPhase(new Serving(1));
    }

    @Test
    void theFirstProcessHasNoTimeLimit() {
        assertThat(Transitions.next(ManagerState.INITIAL, new Started(1, 101), now)
                        .actions())
                .isEmpty();
    }

    @Test
    void aFailedFirstStartEndsTheManagerWithTheSameCode() {
        assertThat(on(new Exited(1, 2))).containsExactly(new Exit(2));
        assertPhase(new Finished());
        assertThat(on(RELOAD, STOP, TICK)).isEmpty();
    }

    @Test
    void underWatchAFailedFirstStartWaitsForAChange() {
        assertThat(on(WATCH)).containsExactly(new Watch(Path.of("src"), ".java"));
        assertThat(on(new Exited(1, 1))).containsExactly(new Log("waiting for a change."));
        assertPhase(new WaitingForChange());
        assertThat(on(RELOAD)).contains(new Start(2, Code.ON_DISK));
        assertPhase(new FirstStart(2));
        assertThat(on(new Ready(2))).contains(send(2, Verb.GO, "true"));
    }

    @Test
    void aPortThatIsTakenEndsTheManagerEvenUnderWatch() {
        on(WATCH);
        assertThat(on(new PortRefused(), new Exited(1, 1))).containsExactly(new Exit(1));
    }

    @Test
    void aFailedLaunchBeforeAnyProcessHasServedWaitsForAnotherChange() {
        on(WATCH, new Exited(1, 1));
        launchesFail = true;
        assertThat(on(RELOAD)).endsWith(new Log("cannot start a process: no disk"));
        assertPhase(new WaitingForChange());
    }

    // Reloads.

    @Test
    void aReloadStartsTheCodeOnDiskWhileTheOldProcessServes() {
        serving();
        assertThat(on(RELOAD))
                .containsExactly(
                        new Log("reloading."),
                        new Start(2, Code.ON_DISK),
                        new SetTimer(Duration.ofMinutes(2), new StartTimedOut(2)));
        assertPhase(new Replacing(1, 2));
    }

    @Test
    void theNewProcessAcceptsOnlyOnceTheOldOneHasStoppedAccepting() {
        replacing();
        assertThat(on(new Ready(2)))
                .containsExactly(
                        send(1, Verb.RETIRE),
                        new SetTimer(ofSeconds(40), new DrainTimedOut(1)),
                        new SetTimer(ofSeconds(1), new ReleaseTimedOut(1)));
        assertPhase(new HandingOver(1, 2));
        assertThat(on(new ReleasedListeners(1)))
                .containsExactly(new KeepCode(2), go(2), new Log("process 102 is serving."));
        assertPhase(new Serving(2));
        assertThat(on(new ReleaseTimedOut(1), new StartTimedOut(2))).isEmpty();
    }

    @Test
    void anOldProcessThatSaysNothingDelaysTheNewOneOnlyUntilTheTimeout() {
        handingOver();
        assertThat(on(new ReleaseTimedOut(1))).contains(go(2));
        assertPhase(new Serving(2));
    }

    @Test
    void theDeathOfTheOldProcessCompletesTheHandOver() {
        handingOver();
        assertThat(on(new Exited(1, 137))).containsSubsequence(go(2), send(2, Verb.DATAGRAMS_FREE));
        assertPhase(new Serving(2));
    }

    @Test
    void aProcessRetiredEarlierCannotCompleteALaterHandOver() {
        handingOver();
        on(new ReleasedListeners(1), RELOAD, new Ready(3));
        assertThat(on(new ReleaseTimedOut(1), new Exited(1, 0))).isEmpty();
        assertPhase(new HandingOver(2, 3));
    }

    @Test
    void theUdpPortMovesOnlyWhenTheOldProcessReleasesIt() {
        handingOver();
        assertThat(on(new ReleasedListeners(1))).doesNotContain(send(2, Verb.DATAGRAMS_FREE));
        assertThat(on(new ReleasedDatagrams(1))).containsExactly(send(2, Verb.DATAGRAMS_FREE));
        assertThat(on(new Exited(1, 0))).isEmpty();
    }

    @Test
    void aRetiredProcessThatOutstaysTheGracePeriodIsKilled() {
        handingOver();
        on(new ReleasedListeners(1));
        assertThat(on(new DrainTimedOut(1))).endsWith(new Kill(1));
        on(new Exited(1, 137));
        assertThat(on(new DrainTimedOut(1))).isEmpty();
    }

    @Test
    void whenAReloadFailsTheOldCodeKeepsServing() {
        replacing();
        assertThat(on(new Exited(2, 1)))
                .containsExactly(new Log(
                        "process 102 did not start; its exit code was 1. The old code keeps serving, in process 101."));
        assertPhase(new Serving(1));
    }

    @Test
    void whenAReloadCannotLaunchTheOldCodeKeepsServing() {
        serving();
        launchesFail = true;
        on(RELOAD);
        assertPhase(new Serving(1));
    }

    @Test
    void aReplacementThatIsNotReadyInTimeIsKilled() {
        replacing();
        assertThat(on(new StartTimedOut(2))).endsWith(new Kill(2));
        assertPhase(new Replacing(1, 2));
    }

    @Test
    void aReplacementThatIsReadyIsNotKilledWhileItWaitsForTheOldProcess() {
        handingOver();
        assertThat(on(new StartTimedOut(2))).isEmpty();
    }

    @Test
    void reloadsDuringAStartAreMergedIntoOneThatFollowsIt() {
        replacing();
        assertThat(on(RELOAD, RELOAD)).isEmpty();
        assertThat(on(new Ready(2), new ReleasedListeners(1))).containsSubsequence(go(2), new Start(3, Code.ON_DISK));
        on(new Ready(3), new ReleasedListeners(2));
        assertPhase(new Serving(3));
    }

    @Test
    void aPendingReloadAlsoFollowsAStartThatFails() {
        replacing();
        assertThat(on(RELOAD, new Exited(2, 1))).contains(new Start(3, Code.ON_DISK));
        assertPhase(new Replacing(1, 3));
    }

    @Test
    void aReloadIsRefusedIfSocketsCannotBeShared() {
        on(new Exclusive(), new Ready(1));
        assertThat(on(RELOAD)).singleElement().asString().contains("cannot reload");
        assertPhase(new Serving(1));
    }

    @Test
    void aReloadThatWasRefusedDoesNotTakeThePlaceOfALaterRestart() {
        on(new Exclusive(), RELOAD, new Ready(1), new Exited(1, 137));
        assertPhase(new BackingOff());
    }

    // Deaths.

    @Test
    void aProcessThatDiesIsRestartedAtOnceWithTheCodeThatServedLast() {
        serving();
        assertThat(on(new Exited(1, 137)))
                .containsExactly(
                        new Log("process 101 has died, with exit code 137."),
                        new Log("restarting."),
                        new SetTimer(Duration.ZERO, new RestartDue(1)));
        assertPhase(new BackingOff());
        assertThat(on(new RestartDue(1))).startsWith(new Start(2, Code.LAST_SERVED));
        assertPhase(new Restarting(2));
        assertThat(on(new Ready(2))).contains(go(2), send(2, Verb.DATAGRAMS_FREE));
        assertPhase(new Serving(2));
    }

    @Test
    void theDelayDoublesFromAQuarterOfASecondToHalfAMinute() {
        restarting();
        int process = 2;
        for (long millis : new long[] {250, 500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000}) {
            assertThat(on(new Exited(process, 1))).endsWith(new SetTimer(ofMillis(millis), new RestartDue(process)));
            assertPhase(new BackingOff());
            on(new RestartDue(process++));
        }
    }

    @Test
    void onlyAProcessThatHasLivedForTenSecondsResetsTheDelay() {
        restarting();
        now = ofMillis(9_999);
        assertThat(on(new Ready(2), new Exited(2, 1))).endsWith(new SetTimer(ofMillis(250), new RestartDue(2)));
        on(new RestartDue(2), new Ready(3));
        now = now.plusSeconds(10);
        assertThat(on(new Exited(3, 1))).endsWith(new SetTimer(Duration.ZERO, new RestartDue(3)));
    }

    @Test
    void aRestartThatCannotLaunchBacksOffToo() {
        backingOff();
        launchesFail = true;
        assertThat(on(new RestartDue(1))).endsWith(new SetTimer(ofMillis(250), new RestartDue(2)));
        assertPhase(new BackingOff());
    }

    @Test
    void aReloadCutsTheDelayShortAndMakesItsTimerStale() {
        backingOff();
        assertThat(on(RELOAD)).contains(new Start(2, Code.ON_DISK));
        assertPhase(new Restarting(2));
        on(new Exited(2, 1));
        assertThat(on(new RestartDue(1))).isEmpty();
        assertThat(on(new RestartDue(2))).contains(new Start(3, Code.LAST_SERVED));
    }

    @Test
    void aDeathDuringAReloadWaitsForTheProcessThatIsStarting() {
        replacing();
        assertThat(on(new Exited(1, 137))).containsExactly(new Log("process 101 has died, with exit code 137."));
        assertPhase(new Restarting(2));
        assertThat(on(new Ready(2))).contains(go(2));
    }

    @Test
    void aDeathDuringAReloadThatThenFailsBringsBackTheOldCode() {
        replacing();
        assertThat(on(new Exited(1, 137), new Exited(2, 1), new RestartDue(2)))
                .contains(new Start(3, Code.LAST_SERVED))
                .doesNotContain(new KeepCode(2));
    }

    @Test
    void aReplacementThatDiesDuringTheHandOverCausesARestart() {
        handingOver();
        assertThat(on(new Exited(2, 137))).endsWith(new SetTimer(Duration.ZERO, new RestartDue(2)));
        assertPhase(new BackingOff());
        assertThat(on(new ReleasedListeners(1))).isEmpty();
    }

    // Health.

    @Test
    void aProcessThatMissesItsHeartbeatGetsThreeSecondsAndIsKilled() {
        serving();
        Event beat = new Beat(1, ofSeconds(1));
        assertThat(on(beat, TICK, TICK, beat, TICK, TICK)).isEmpty();
        assertThat(on(TICK)).endsWith(send(1, Verb.RETIRE), new SetTimer(ofSeconds(3), new KillDue(1)));
        assertThat(on(TICK, TICK, new KillDue(1))).containsExactly(new Kill(1));
    }

    @Test
    void aPauseOfTheWholeMachineCountsAsOneTick() {
        on(new Ready(1), new Beat(1, ofSeconds(1)));
        now = Duration.ofHours(1);
        assertThat(on(TICK)).isEmpty();
    }

    @Test
    void aHeartbeatTimeoutOfZeroNeverExpires() {
        serving();
        assertThat(on(new Beat(1, Duration.ZERO), TICK, TICK, TICK)).isEmpty();
    }

    @Test
    void aProcessThatIsOutOfMemoryServesUntilItsReplacementIsReady() {
        serving();
        assertThat(on(new OutOfMemory(1), TICK))
                .contains(new Start(2, Code.LAST_SERVED))
                .doesNotContain(send(1, Verb.RETIRE));
        assertPhase(new Replacing(1, 2));
        on(new Exited(2, 1));
        assertThat(on(TICK)).isEmpty();
    }

    @Test
    void runningOutOfMemoryDuringAReloadMattersOnlyIfThatFails() {
        replacing();
        assertThat(on(new OutOfMemory(1), TICK)).isEmpty();
        assertThat(on(new Exited(2, 1), TICK)).contains(new Start(3, Code.LAST_SERVED));
    }

    @Test
    void aProcessThatIsOutOfMemoryIsEndedFirstIfSocketsCannotBeShared() {
        on(new Exclusive(), new Ready(1));
        assertThat(on(new OutOfMemory(1), TICK))
                .endsWith(send(1, Verb.RETIRE), new SetTimer(ofSeconds(3), new KillDue(1)));
        assertPhase(new Serving(1));
    }

    // Stops.

    @Test
    void aStopClosesTheSocketsAndExitsWithZeroOnceTheProcessHasDrained() {
        serving();
        assertThat(on(STOP))
                .containsExactly(
                        new CloseSockets(), send(1, Verb.STOP), new SetTimer(ofSeconds(40), new DrainTimedOut(1)));
        assertPhase(new Stopping(1));
        assertThat(on(new Exited(1, 1))).containsExactly(new Exit(0));
        assertPhase(new Finished());
    }

    @Test
    void aStopKillsAFirstProcessThatIsStillStarting() {
        assertThat(on(STOP)).containsExactly(new CloseSockets(), new Kill(1));
        assertThat(on(new Ready(1), new Exited(1, 137))).containsExactly(new Exit(0));
    }

    @Test
    void aStopDuringAReloadKillsTheReplacementAndWaitsForBoth() {
        replacing();
        assertThat(on(RELOAD, STOP)).contains(new Kill(2), send(1, Verb.STOP));
        assertThat(on(new Ready(2), new Exited(2, 137))).isEmpty();
        assertThat(on(new Exited(1, 0))).containsExactly(new Exit(0));
    }

    @Test
    void aStopDuringTheHandOverLetsTheOldProcessDrainAndTheNewOneNeverServe() {
        handingOver();
        assertThat(on(STOP)).containsExactly(new CloseSockets(), new Kill(2));
        assertThat(on(new ReleasedListeners(1), new Exited(1, 0))).isEmpty();
        assertThat(on(new Exited(2, 137))).containsExactly(new Exit(0));
    }

    @Test
    void aStopDuringARestartKillsTheProcessThatIsStarting() {
        restarting();
        assertThat(on(STOP)).containsExactly(new CloseSockets(), new Kill(2));
    }

    @Test
    void aStopDuringTheDelayExitsAtOnce() {
        backingOff();
        assertThat(on(STOP, new RestartDue(1))).containsExactly(new CloseSockets(), new Exit(0));
    }

    @Test
    void aStopWhileWaitingForAChangeExitsAtOnce() {
        on(WATCH, new Exited(1, 1));
        assertThat(on(STOP)).containsExactly(new CloseSockets(), new Exit(0));
    }

    @Test
    void afterAStopNothingIsReloadedReplacedOrLent() {
        SocketRequested request = new SocketRequested(1, "main/tcp/1", true, "127.0.0.1", 0);
        assertThat(on(request)).containsExactly(new LendSocket(request));
        on(new Ready(1), new Beat(1, ofMillis(1)), STOP);
        assertThat(on(RELOAD, STOP, request, new OutOfMemory(1), TICK, TICK, TICK))
                .isEmpty();
    }
}
