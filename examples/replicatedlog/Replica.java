package replicatedlog;

import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import replicatedlog.Message.Kind;

/**
 * One server of a replicated log, after Raft (Ongaro and Ousterhout, 2014). It is plain Java, and knows nothing of Motet:
 * a thread for each connection and each peer, and one monitor for all of its state. Indexes count entries.
 */
final class Replica {
    private static final int HEARTBEAT_MILLIS = 60;
    private static final int ELECTION_MILLIS = 200;
    private static final int LATE_FORCE_MILLIS = 250;

    private enum Role {
        FOLLOWER,
        CANDIDATE,
        LEADER
    }

    private interface Task {
        void run() throws IOException, InterruptedException;
    }

    private final List<String> hosts;
    private final int self;
    private final Bug bug;
    private final IntConsumer onElected;
    private final Journal journal;
    private final Set<Integer> voters = new HashSet<>();

    /** For each peer: how many entries it is guessed to have, and is known to have. */
    private final int[] guessed;

    private final int[] known;
    private Role role = Role.FOLLOWER;
    private int committed;
    private long electionDue;

    private Replica(List<String> hosts, int self, Bug bug, IntConsumer onElected, Journal journal) {
        this.hosts = hosts;
        this.self = self;
        this.bug = bug;
        this.onElected = onElected;
        this.journal = journal;
        this.guessed = new int[hosts.size()];
        this.known = new int[hosts.size()];
        putOffElection();
    }

    /** Serves for ever. {@code onElected} is told each term in which it becomes the leader. */
    static void serve(List<String> hosts, int self, Bug bug, IntConsumer onElected) throws IOException {
        Replica replica;
        try {
            replica = new Replica(hosts, self, bug, onElected, new Journal(Path.of("journal")));
        } catch (IOException e) {
            System.exit(1);
            return;
        }
        start("elections", replica::holdElections);
        if (bug == Bug.ACK_BEFORE_FSYNC) {
            start("late force", replica::forceLate);
        }
        IntStream.range(0, hosts.size())
                .filter(peer -> peer != self)
                .forEach(peer -> start("to " + hosts.get(peer), () -> replica.talkTo(peer)));
        try (ServerSocket server = new ServerSocket(Wire.PORT)) {
            while (true) {
                Socket socket = server.accept();
                start("server", () -> replica.answerAll(socket));
            }
        }
    }

    private static void start(String name, Task task) {
        Thread.ofPlatform().name(name).start(() -> {
            try {
                task.run();
            } catch (IOException | InterruptedException e) {
                // The connection has ended, or the process.
            }
        });
    }

    private void answerAll(Socket socket) throws IOException, InterruptedException {
        try (Wire wire = Wire.over(socket)) {
            while (true) {
                answer(Message.readFrom(wire.in())).writeTo(wire.out());
            }
        }
    }

    private synchronized Message answer(Message request) throws InterruptedException {
        observeTerm(request.term());
        boolean yes = switch (request.kind()) {
            case VOTE -> vote(request);
            case REPLICATE -> follow(request);
            case APPEND -> commit(request.entries().getFirst().value());
            case READ -> bug == Bug.STALE_READ ? role == Role.LEADER : commit("");
            default -> false;
        };
        boolean shows = yes && request.kind() == Kind.READ;
        return Message.of(
                yes ? Kind.YES : Kind.NO, journal.term, List.copyOf(journal.log.subList(0, shows ? committed : 0)));
    }

    private void observeTerm(int term) {
        if (term > journal.term) {
            role = Role.FOLLOWER;
            journal.storeVote(term, -1);
            notifyAll();
        }
    }

    private boolean vote(Message request) {
        int lastTerm = journal.termAt(journal.log.size());
        boolean upToDate = request.indexTerm() > lastTerm
                || (request.indexTerm() == lastTerm && request.index() >= journal.log.size());
        if (request.term() < journal.term
                || !upToDate
                || (journal.votedFor != -1 && journal.votedFor != request.from())) {
            return false;
        }
        castVote(request.term(), request.from());
        return true;
    }

    private void castVote(int term, int candidate) {
        journal.storeVote(term, bug == Bug.DOUBLE_VOTE ? -1 : candidate);
        journal.votedFor = candidate;
        putOffElection();
    }

    private boolean follow(Message request) {
        if (request.term() < journal.term) {
            return false;
        }
        role = Role.FOLLOWER;
        putOffElection();
        int index = request.index();
        if (index > journal.log.size() || journal.termAt(index) != request.indexTerm()) {
            return false;
        }
        for (Entry entry : request.entries()) {
            if (index == journal.log.size() || journal.termAt(index + 1) != entry.term()) {
                journal.put(index, entry);
            }
            index++;
        }
        forceEntries();
        committed = Math.max(committed, Math.min(request.committed(), index));
        return true;
    }

    private void forceEntries() {
        if (bug != Bug.ACK_BEFORE_FSYNC) {
            journal.force();
        }
    }

    private void forceLate() throws InterruptedException {
        while (true) {
            Thread.sleep(LATE_FORCE_MILLIS);
            synchronized (this) {
                journal.force();
            }
        }
    }

    /** Adds an entry, and waits until a majority has it or this replica no longer leads. */
    private boolean commit(String value) throws InterruptedException {
        if (role != Role.LEADER) {
            return false;
        }
        int term = journal.term;
        journal.put(journal.log.size(), new Entry(term, value));
        forceEntries();
        int count = journal.log.size();
        notifyAll();
        while (committed < count && journal.term == term) {
            wait();
        }
        return journal.term == term;
    }

    private void putOffElection() {
        electionDue = millis() + ThreadLocalRandom.current().nextInt(ELECTION_MILLIS, 2 * ELECTION_MILLIS);
    }

    private static long millis() {
        return System.nanoTime() / 1_000_000;
    }

    private void holdElections() throws InterruptedException {
        while (true) {
            Thread.sleep(standIfDue());
        }
    }

    /** Returns how long until the next look. */
    private synchronized long standIfDue() {
        if (role == Role.LEADER) {
            putOffElection();
        } else if (millis() >= electionDue) {
            role = Role.CANDIDATE;
            castVote(journal.term + 1, self);
            voters.clear();
            notifyAll();
        }
        return Math.max(1, electionDue - millis());
    }

    private void talkTo(int peer) throws InterruptedException {
        while (true) {
            Message request = nextRequest(peer, 0);
            try (Wire wire = Wire.to(hosts.get(peer), ELECTION_MILLIS)) {
                while (true) {
                    Message reply = wire.call(request);
                    heed(peer, request, reply);
                    request = nextRequest(peer, millis() + HEARTBEAT_MILLIS);
                }
            } catch (IOException e) {
                Thread.sleep(HEARTBEAT_MILLIS / 2);
            }
        }
    }

    /** Waits until there is something new to say, or until {@code due} to say the same again. */
    private synchronized Message nextRequest(int peer, long due) throws InterruptedException {
        int size = journal.log.size();
        while (role == Role.FOLLOWER || (millis() < due && (role == Role.CANDIDATE || guessed[peer] == size))) {
            Role before = role;
            wait(role == Role.FOLLOWER ? 0 : Math.max(1, due - millis()));
            size = journal.log.size();
            if (role != before && role != Role.FOLLOWER) {
                break;
            }
        }
        int index = role == Role.LEADER ? guessed[peer] : size;
        return new Message(
                role == Role.LEADER ? Kind.REPLICATE : Kind.VOTE,
                self,
                journal.term,
                index,
                journal.termAt(index),
                committed,
                List.copyOf(journal.log.subList(index, size)));
    }

    private synchronized void heed(int peer, Message request, Message reply) {
        observeTerm(reply.term());
        boolean yes = reply.kind() == Kind.YES;
        if (request.term() != journal.term) {
            return;
        }
        if (request.kind() == Kind.VOTE) {
            if (yes && role == Role.CANDIDATE && voters.add(peer) && voters.size() >= hosts.size() / 2) {
                lead();
            }
        } else if (yes) {
            known[peer] = request.index() + request.entries().size();
            guessed[peer] = known[peer];
            advanceCommitted(known[peer]);
        } else {
            guessed[peer] /= 2;
        }
    }

    private void lead() {
        role = Role.LEADER;
        Arrays.fill(guessed, journal.log.size());
        Arrays.fill(known, 0);
        onElected.accept(journal.term);
        notifyAll();
    }

    private void advanceCommitted(int count) {
        long peers = Arrays.stream(known).filter(has -> has >= count).count();
        if (count > committed && peers >= hosts.size() / 2 && journal.termAt(count) == journal.term) {
            committed = count;
            notifyAll();
        }
    }
}
