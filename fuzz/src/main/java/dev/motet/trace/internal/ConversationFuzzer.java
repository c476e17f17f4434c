package dev.motet.trace.internal;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.fiber.Fibers;
import dev.motet.fuzz.Inputs;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.logging.LogManager;
import java.util.regex.Pattern;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for a conversation with the inspector. Each line to the inspector of a running program gets one
 * well-formed reply, nothing is done before its time, and the program runs on once the client has left. In the input,
 * '@' and '$' stand for the ids of two fibers.
 */
@NullMarked
public final class ConversationFuzzer {
    private static final int MOST_LINES = 12;
    private static final Duration TIMEOUT = Duration.ofSeconds(5);
    private static final Pattern ROW = Pattern.compile(
            ("ok|error\tT|text\tT|hello\t1\tN|total\tN\tN|group\tN\tT|breakpoint\tN|fiber\tN\tN\tT\tT\tT"
                            + "|loop\tT\tT(\tN){6}")
                    .replace("N", "[0-9]+")
                    .replace("T", "[^\\p{Cc}\\p{Zl}\\p{Zp}]+"));

    static {
        LogManager.getLogManager().reset();
    }

    private final CompletableFuture<List<Long>> ids = new CompletableFuture<>();
    private final CompletableFuture<Boolean> wasCancelled = new CompletableFuture<>();
    private volatile boolean finish;

    private boolean greeted;
    private boolean attached;
    private boolean cancelled;

    private ConversationFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws Exception {
        new ConversationFuzzer().converse(Inputs.sent(input));
    }

    private void converse(String script)
            throws IOException, InterruptedException, ExecutionException, TimeoutException {
        Thread program = Thread.ofPlatform().daemon().start(this::program);
        List<Long> workers = ids.get(TIMEOUT.toSeconds(), TimeUnit.SECONDS);
        String filled = script.replace("@", workers.getFirst().toString())
                .replace("$", workers.getLast().toString());
        List<String> lines = List.of(filled.split("\n", -1));
        lines = lines.subList(0, Math.min(lines.size(), MOST_LINES));
        Peer peer = new Peer(Inputs.pieces((String.join("\n", lines) + "\n").getBytes(ISO_8859_1)));
        try {
            new Conversation(new Wire(peer, Request.LONGEST), () -> {}).run();
        } finally {
            finish = true;
        }
        require(program.join(TIMEOUT), "the program runs on once the client has left", lines);

        Iterator<String> rows = peer.written.toString(UTF_8).lines().iterator();
        for (String line : lines) {
            List<String> reply = reply(rows);
            if (line.length() > Request.LONGEST) {
                require(reply.getFirst().startsWith("error"), "a long line is refused", reply);
                break;
            }
            check(new String(line.getBytes(ISO_8859_1), UTF_8), reply);
        }
        require(!rows.hasNext(), "nothing follows the last reply", lines);
        require(!wasCancelled.get() || cancelled, "only an order that was taken ends a fiber", lines);
    }

    /** Every fiber can always run, since a step waits for one that can. */
    private void program() {
        try {
            Fibers.run(() -> {
                ids.complete(List.of(
                        Fibers.spin("worker", this::work).id(),
                        Fibers.spin("odd\t\"name\"\n\u2028", this::work).id()));
                work();
            });
            wasCancelled.complete(false);
        } catch (CancellationException failed) {
            wasCancelled.complete(true);
        } catch (RuntimeException | Error e) {
            wasCancelled.completeExceptionally(e);
        }
    }

    private void work() {
        while (!finish) {
            Fibers.snooze();
            Thread.yield();
        }
    }

    private static List<String> reply(Iterator<String> rows) {
        List<String> reply = new ArrayList<>();
        do {
            require(rows.hasNext(), "each line gets a reply", reply);
            reply.add(rows.next());
            require(ROW.matcher(reply.getLast()).matches(), "a row is printable and has its fields", reply);
        } while (!reply.getLast().equals("ok") && !reply.getLast().startsWith("error\t"));
        return reply;
    }

    private void check(String line, List<String> reply) {
        boolean ok = reply.getLast().equals("ok");
        require(ok || reply.size() == 1, "a refusal comes alone", reply);
        Request request;
        try {
            request = Request.parse(line);
        } catch (Refusal malformed) {
            require(!ok, "a malformed line is refused", reply);
            return;
        }
        switch (request) {
            case Request.Hello hello -> {
                same(hello.version() == Request.VERSION, ok, "only this version is greeted");
                greeted |= ok;
            }
            case Request.Order order -> {
                require(attached || !ok, "only an attached client gives orders", reply);
                cancelled |= ok && order instanceof Request.Cancel;
            }
            case Request.Stack _ -> require(greeted || !ok, "a greeting comes first", reply);
            default -> same(greeted, ok, "a question is answered after the greeting, and only then");
        }
        attached |= ok && request instanceof Request.Attach;
        if (ok && request instanceof Request.Fibers page) {
            long matches = Long.parseLong(reply.getFirst().split("\t", -1)[2]);
            same(
                    (long) Math.clamp(matches - page.offset(), 0, page.count()),
                    reply.stream().filter(row -> row.startsWith("fiber\t")).count(),
                    "a page has the rows that were asked for");
        }
    }
}
