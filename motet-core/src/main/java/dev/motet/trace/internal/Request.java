package dev.motet.trace.internal;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * One line from an inspector's client: a verb, and words that are only ever numbers or text to compare with.
 *
 * <p>The protocol is lines of UTF-8, each ended by a line feed. A client begins with {@code hello VERSION}. The reply to
 * each request is any number of rows, and then {@code ok}, or {@code error} and a message. A row is printable fields
 * between tabs, of which the first tells its kind; a client skips the kinds and the further fields that it does not know.
 */
public sealed interface Request {
    int VERSION = 1;

    /** The longest request, in bytes. A longer one ends the connection. */
    int LONGEST = 1024;

    int MOST_ROWS = 1000;

    Pattern NUMBER = Pattern.compile("#?[0-9]{1,18}");

    /** The first request, which names the client's version of the protocol. */
    record Hello(long version) implements Request {}

    /** A request that only keeps the connection from being dropped as silent. */
    record Ping() implements Request {}

    /** A request to take control, which one client has at a time. Breakpoints stop their fibers from then on. */
    record Attach() implements Request {}

    /** A request for the state and counters of each loop. */
    record Loops() implements Request {}

    /** A request for a page of the tree, or of the fibers in which {@code filter} is found. */
    record Fibers(long offset, int count, String filter) implements Request {}

    /** A request for one fiber's stack. */
    record Stack(long fiber) implements Request {}

    /** A request for the fibers that have held their loops longest. */
    record Top() implements Request {}

    /** A request for a dump of all fibers. */
    record Dump(boolean json) implements Request {}

    /** A request that only the attached client may make. */
    sealed interface Order extends Request {}

    /** An order to pause one loop, or all of them. */
    record Pause(Optional<String> loop) implements Order {}

    /** An order to resume one loop, or all of them. */
    record Resume(Optional<String> loop) implements Order {}

    /** An order to let one fiber have one turn. */
    record Step(Optional<String> loop) implements Order {}

    /** An order to let only this fiber run on its loop. */
    record Lock(long fiber) implements Order {}

    /** An order to let all fibers run again. */
    record Unlock() implements Order {}

    /** An order to terminate a fiber, or to make it fail. */
    record Cancel(long fiber, boolean asFailure) implements Order {}

    /** Parses one request. Whatever {@code line} holds, this has no effect and throws nothing but a {@link Refusal}. */
    static Request parse(String line) throws Refusal {
        List<String> words = List.of(line.strip().split(" +", 4));
        String verb = words.getFirst();
        List<String> rest = words.subList(1, words.size());
        return switch (verb) {
            case "hello" -> new Hello(number(rest, "hello VERSION"));
            case "ping" -> bare(new Ping(), words);
            case "attach" -> bare(new Attach(), words);
            case "loops" -> bare(new Loops(), words);
            case "top" -> bare(new Top(), words);
            case "fibers" -> fibers(rest);
            case "stack" -> new Stack(number(rest, "stack ID"));
            case "dump" -> dump(rest);
            case "pause" -> new Pause(loop(words));
            case "resume" -> new Resume(loop(words));
            case "step" -> new Step(loop(words));
            case "lock" -> new Lock(number(rest, "lock ID"));
            case "unlock" -> bare(new Unlock(), words);
            case "cancel" -> new Cancel(number(rest, "cancel ID"), false);
            case "fail" -> new Cancel(number(rest, "fail ID"), true);
            default -> throw new Refusal("There is no command \"" + verb + "\". Try help.");
        };
    }

    private static Request bare(Request request, List<String> words) throws Refusal {
        if (words.size() > 1) {
            throw usage(words.getFirst());
        }
        return request;
    }

    private static long number(List<String> words, String form) throws Refusal {
        if (words.size() != 1 || !NUMBER.matcher(words.getFirst()).matches()) {
            throw usage(form);
        }
        return Long.parseLong(words.getFirst().replace("#", ""));
    }

    private static Optional<String> loop(List<String> words) throws Refusal {
        if (words.size() > 2) {
            throw usage(words.getFirst() + " [LOOP]");
        }
        return words.stream().skip(1).findFirst();
    }

    private static Request fibers(List<String> words) throws Refusal {
        String form = "fibers OFFSET COUNT [TEXT], with a COUNT of at most " + MOST_ROWS;
        long count = words.size() < 2 ? -1 : number(words.subList(1, 2), form);
        if (count < 0 || count > MOST_ROWS) {
            throw usage(form);
        }
        return new Fibers(number(words.subList(0, 1), form), (int) count, words.size() > 2 ? words.get(2) : "");
    }

    private static Request dump(List<String> words) throws Refusal {
        if (!words.isEmpty() && !words.equals(List.of("json"))) {
            throw usage("dump [json]");
        }
        return new Dump(!words.isEmpty());
    }

    private static Refusal usage(String form) {
        return new Refusal("Write: " + form);
    }
}
