package dev.motet.cli.manager;

import static dev.motet.cli.manager.ManagerState.FIRST;
import static dev.motet.cli.manager.ManagerState.NONE;

import dev.motet.cli.manager.Action.Code;
import dev.motet.cli.manager.ManagerState.BackingOff;
import dev.motet.cli.manager.ManagerState.Child;
import dev.motet.cli.manager.ManagerState.Facts;
import dev.motet.cli.manager.ManagerState.Finished;
import dev.motet.cli.manager.ManagerState.FirstStart;
import dev.motet.cli.manager.ManagerState.HandingOver;
import dev.motet.cli.manager.ManagerState.Phase;
import dev.motet.cli.manager.ManagerState.Replacing;
import dev.motet.cli.manager.ManagerState.Restarting;
import dev.motet.cli.manager.ManagerState.Serving;
import dev.motet.cli.manager.ManagerState.Stopping;
import dev.motet.cli.manager.ManagerState.WaitingForChange;
import dev.motet.cli.manager.Message.Verb;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * The rules of the manager process, as a pure function: {@link #next} takes a state, an event and the time, and returns the next
 * state and the actions to carry out. It reads no clock and touches no process. An instance is the scratch copy of one call.
 *
 * <p>These are the legal transitions. Any other event leaves the phase as it is.
 *
 * <pre>
 * Phase             Event                               Next phase        Actions
 * FirstStart        candidate is ready                  Serving           GO
 *                   candidate exits, with --watch       WaitingForChange
 *                   candidate exits otherwise (1)       Finished          exit with its code
 *                   launch fails                        WaitingForChange
 * WaitingForChange  reload                              FirstStart        start the code on disk
 * Serving           reload (2)                          Replacing         start the code on disk
 *                   tick, current is out of memory (2)  Replacing         start the code that served last
 *                   current exits                       BackingOff        set the restart timer
 * Replacing         candidate is ready                  HandingOver       RETIRE the current process
 *                   candidate exits, or launch fails    Serving
 *                   current exits                       Restarting
 * HandingOver       old releases its listeners, exits,
 *                   or has had 1 s                      Serving           GO
 *                   candidate exits                     BackingOff        set the restart timer
 * BackingOff        restart timer                       Restarting        start the code that served last
 *                   reload                              Restarting        start the code on disk
 * Restarting        candidate is ready                  Serving           GO
 *                   candidate exits, or launch fails    BackingOff        set the restart timer
 * any of the above  stop                                Stopping          close sockets, kill candidate, STOP current
 * Stopping          no process is left                  Finished          exit with 0
 *
 * (1) Also with --watch, if a port could not be bound.
 * (2) Unless sockets cannot be shared. Then a reload is refused, and a process that is out of memory is treated as hung.
 * </pre>
 *
 * <p>There is at most one candidate. A reload that is asked for meanwhile begins as soon as there is none, and takes the place of
 * a restart. A process that hangs, or is too slow to start or to drain, is killed, and only its exit changes the phase.
 */
final class Transitions {
    /** How long a replacement may take to become ready. The first process has no limit, since nothing waits behind it. */
    static final Duration START_TIMEOUT = Duration.ofSeconds(Long.getLong("motet.start.seconds", 120));

    /** After this, the new process accepts even though the old one has not said that it has stopped accepting. */
    static final Duration RELEASE_TIMEOUT = Duration.ofSeconds(1);

    /** The time that a process gets beyond the grace period, to notify idle clients and for the app's own clean-up. */
    static final Duration EXIT_MARGIN = Duration.ofSeconds(10);

    /** How long a process that has stopped answering has to finish the requests that it still can. */
    static final Duration HUNG_EXIT_TIMEOUT = Duration.ofSeconds(3);

    private static final Duration MIN_RESTART_DELAY = Duration.ofMillis(250);
    private static final Duration MAX_RESTART_DELAY = Duration.ofSeconds(30);

    /** A process that has lived this long when it dies is restarted with no delay. */
    private static final Duration STABLE_UPTIME = Duration.ofSeconds(10);

    /** The state after an event, and the actions to carry out, in order. */
    record Result(ManagerState state, List<Action> actions) {}

    private final Duration now;
    private final List<Action> actions = new ArrayList<>();

    // The components of ManagerState.
    private Phase phase;
    private final Map<Integer, Child> children;
    private int lastStarted;
    private int datagramReader;
    private Duration restartDelay;
    private boolean reloadPending;
    private Facts facts;

    private Transitions(ManagerState state, Duration now) {
        this.now = now;
        phase = state.phase();
        children = new HashMap<>(state.children());
        lastStarted = state.lastStarted();
        datagramReader = state.datagramReader();
        restartDelay = state.restartDelay();
        reloadPending = state.reloadPending();
        facts = state.facts();
    }

    /** Applies {@code event}, which happened at {@code now}. Times may be measured from any fixed origin. */
    static Result next(ManagerState state, Event event, Duration now) {
        if (state.phase() instanceof Finished) {
            return new Result(state, List.of());
        }
        Transitions step = new Transitions(state, now);
        step.apply(event);
        return step.result();
    }

    private Result result() {
        return new Result(
                new ManagerState(
                        phase, Map.copyOf(children), lastStarted, datagramReader, restartDelay, reloadPending, facts),
                List.copyOf(actions));
    }

    private void apply(Event event) {
        switch (event) {
            case Event.ReloadRequested() -> reload();
            case Event.StopRequested() -> stop();
            case Event.Started(int process, long pid) -> started(process, pid);
            case Event.LaunchFailed(String reason) -> {
                log("cannot start a process: " + reason);
                dropCandidate();
            }
            case Event.Exited(int process, int exitCode) -> exited(process, exitCode);
            case Event.PortRefused() -> facts = facts.withPortRefused();
            case Event.GraceAnnounced(Duration grace) -> facts = facts.withGrace(grace);
            case Event.Exclusive() -> facts = facts.withExclusive();
            case Event.WatchRequested watch -> {
                facts = facts.withWatching();
                actions.add(new Action.Watch(watch.root(), watch.suffix()));
            }
            case Event.SocketRequested request -> {
                if (!(phase instanceof Stopping) && children.containsKey(request.process())) {
                    actions.add(new Action.LendSocket(request));
                }
            }
            case Event.Ready(int process) -> ready(process);
            case Event.ReleasedListeners(int process) -> finishHandOverFrom(process);
            case Event.ReleaseTimedOut(int process) -> finishHandOverFrom(process);
            case Event.ReleasedDatagrams(int process) -> passDatagramsOnFrom(process);
            case Event.Beat(int process, Duration timeout) ->
                children.computeIfPresent(process, (_, child) -> child.withTicksLeft(ticksIn(timeout)));
            case Event.OutOfMemory(int process) ->
                children.computeIfPresent(process, (_, child) -> child.withOutOfMemory(true));
            case Event.Tick() -> checkHealth();
            case Event.StartTimedOut(int process) -> {
                if (process == phase.candidate() && !(phase instanceof HandingOver)) {
                    log(name(process) + " is not ready after " + START_TIMEOUT.toSeconds() + " s; ending it.");
                    kill(process);
                }
            }
            case Event.DrainTimedOut(int process) -> {
                if (children.containsKey(process)) {
                    log(name(process) + " has outstayed the grace period; ending it.");
                    kill(process);
                }
            }
            case Event.KillDue(int process) -> kill(process);
            case Event.RestartDue due -> {
                if (phase instanceof BackingOff && due.lastStarted() == lastStarted) {
                    start(Code.LAST_SERVED);
                }
            }
        }
    }

    private void reload() {
        if (phase instanceof Stopping) {
            return;
        }
        if (facts.exclusive() && phase.current() != NONE) {
            log("cannot reload, since Netty's native library, which passes sockets between processes, does not load"
                    + " here. Restart the server.");
            reloadPending = false; // or the next restart would run the code on disk
        } else if (phase.candidate() != NONE) {
            reloadPending = true;
        } else {
            reloadPending = false;
            log("reloading.");
            start(Code.ON_DISK);
        }
    }

    private void start(Code code) {
        int candidate = ++lastStarted;
        phase = switch (phase) {
            case WaitingForChange() -> new FirstStart(candidate);
            case Serving(int current) -> new Replacing(current, candidate);
            case BackingOff() -> new Restarting(candidate);
            default -> throw new IllegalStateException("No process can be started in " + phase);
        };
        actions.add(new Action.Start(candidate, code));
    }

    private void started(int process, long pid) {
        children.put(process, new Child(pid, now, 0, false));
        if (process != FIRST) {
            setTimer(START_TIMEOUT, new Event.StartTimedOut(process));
        }
    }

    private void ready(int process) {
        if (process != phase.candidate()) {
            return;
        }
        if (phase instanceof Replacing(int old, int _)) {
            phase = new HandingOver(old, process);
            dismiss(old, Verb.RETIRE);
            setTimer(RELEASE_TIMEOUT, new Event.ReleaseTimedOut(old));
        } else if (!(phase instanceof HandingOver)) {
            promoteCandidate();
        }
    }

    private void finishHandOverFrom(int process) {
        if (phase instanceof HandingOver(int old, int _) && old == process) {
            promoteCandidate();
        }
    }

    private void promoteCandidate() {
        int process = phase.candidate();
        boolean first = phase instanceof FirstStart;
        phase = new Serving(process);
        actions.add(new Action.KeepCode(process));
        send(process, Verb.GO, String.valueOf(first));
        passDatagramsOnFrom(NONE);
        actions.add(first ? new Action.MakeStartCache() : new Action.Log(name(process) + " is serving."));
        startWhatIsDue();
    }

    /** Gives the UDP sockets to the current process, provided that it is {@code reader} that has them. */
    private void passDatagramsOnFrom(int reader) {
        if (datagramReader == reader) {
            datagramReader = phase.current() == reader ? NONE : phase.current();
            if (datagramReader != NONE) {
                send(datagramReader, Verb.DATAGRAMS_FREE);
            }
        }
    }

    private void exited(int process, int exitCode) {
        Child child = child(process);
        String name = name(process);
        children.remove(process);
        if (phase instanceof Stopping(int current)) {
            phase = new Stopping(current == process ? NONE : current);
            finishIfAlone();
        } else if (process == phase.current()) {
            log(name + " has died, with exit code " + exitCode + ".");
            if (now.minus(child.startedAt()).compareTo(STABLE_UPTIME) >= 0) {
                restartDelay = Duration.ZERO;
            }
            phase = phase instanceof Replacing(int _, int candidate) ? new Restarting(candidate) : new BackingOff();
            startWhatIsDue();
        } else if (process == phase.candidate()) {
            candidateExited(name, exitCode);
        } else {
            finishHandOverFrom(process);
        }
        passDatagramsOnFrom(process);
    }

    private void candidateExited(String name, int exitCode) {
        if (!(phase instanceof FirstStart)) {
            log(name + " did not start; its exit code was " + exitCode + "."
                    + (phase.current() == NONE
                            ? ""
                            : " The old code keeps serving, in " + name(phase.current()) + "."));
            dropCandidate();
        } else if (facts.watching() && !facts.portRefused()) {
            log("waiting for a change.");
            dropCandidate();
        } else {
            finish(exitCode);
        }
    }

    private void dropCandidate() {
        phase = switch (phase) {
            case FirstStart _ -> new WaitingForChange();
            case Replacing(int current, int _) -> new Serving(current);
            case HandingOver _, Restarting _ -> new BackingOff();
            default -> throw new IllegalStateException("There is no candidate in " + phase);
        };
        startWhatIsDue();
    }

    /** Begins a pending reload, or else sets the timer for a restart if one is needed. It is called on entering a phase. */
    private void startWhatIsDue() {
        if (reloadPending && phase.candidate() == NONE) {
            reload();
        } else if (phase instanceof BackingOff) {
            log(restartDelay.isZero() ? "restarting." : "restarting in " + restartDelay.toMillis() + " ms.");
            setTimer(restartDelay, new Event.RestartDue(lastStarted));
            Duration longer = restartDelay.isZero() ? MIN_RESTART_DELAY : restartDelay.multipliedBy(2);
            restartDelay = longer.compareTo(MAX_RESTART_DELAY) < 0 ? longer : MAX_RESTART_DELAY;
        }
    }

    /** Silence is counted in ticks and not by the clock, so that a pause of the whole machine gets no process killed. */
    private static long ticksIn(Duration timeout) {
        return timeout.isZero() ? 0 : 1 + Math.ceilDiv(timeout.toMillis(), Heartbeat.INTERVAL.toMillis());
    }

    private void checkHealth() {
        int process = phase.current();
        if (process == NONE || phase instanceof Stopping) {
            return;
        }
        long ticksLeft = child(process).ticksLeft();
        Child child = child(process).withTicksLeft(Math.max(0, ticksLeft - 1));
        children.put(process, child);
        if (ticksLeft == 1) {
            log(name(process) + " has stopped answering; ending it. If a handler may hold a loop for so long, raise"
                    + " --heartbeat-timeout.");
            giveUpOn(process);
        } else if (child.outOfMemory() && phase instanceof Serving) {
            log(name(process)
                    + " has run out of memory; replacing it. Raise -Xmx, or lower --memory-budget or --max-requests.");
            children.put(process, child.withOutOfMemory(false));
            if (facts.exclusive()) {
                giveUpOn(process);
            } else {
                start(Code.LAST_SERVED); // the old process serves until the new one is ready
            }
        }
    }

    /** Ends the current process. Its exit then causes a restart, as any death does. */
    private void giveUpOn(int process) {
        send(process, Verb.RETIRE);
        setTimer(HUNG_EXIT_TIMEOUT, new Event.KillDue(process));
    }

    /** Tells a process to finish its requests and exit, and sets the time by which it must have. */
    private void dismiss(int process, Verb how) {
        send(process, how);
        setTimer(facts.grace().plus(EXIT_MARGIN), new Event.DrainTimedOut(process));
    }

    private void stop() {
        if (phase instanceof Stopping) {
            return;
        }
        actions.add(new Action.CloseSockets());
        kill(phase.candidate());
        if (phase.current() != NONE) {
            dismiss(phase.current(), Verb.STOP);
        }
        phase = new Stopping(phase.current());
        finishIfAlone();
    }

    private void finishIfAlone() {
        if (children.isEmpty()) {
            finish(0);
        }
    }

    private void finish(int exitCode) {
        phase = new Finished();
        actions.add(new Action.Exit(exitCode));
    }

    private Child child(int process) {
        return Objects.requireNonNull(children.get(process), "The process has not started, or has exited");
    }

    private String name(int process) {
        return "process " + child(process).pid();
    }

    private void kill(int process) {
        if (children.containsKey(process)) {
            actions.add(new Action.Kill(process));
        }
    }

    private void send(int process, Verb verb, String... words) {
        actions.add(new Action.Send(process, Message.of(verb, words)));
    }

    private void setTimer(Duration delay, Event event) {
        actions.add(new Action.SetTimer(delay, event));
    }

    private void log(String text) {
        actions.add(new Action.Log(text));
    }
}
