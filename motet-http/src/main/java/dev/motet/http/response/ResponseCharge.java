package dev.motet.http.response;

import static dev.motet.io.internal.budget.Resource.MEMORY;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Refusal;
import dev.motet.io.internal.budget.Account;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The charge for the memory that one response holds outside its connection's queue, while it is being sent. For one
 * fiber at a time.
 */
final class ResponseCharge implements AutoCloseable {
    /** A body of up to this size is covered by what its request was charged. */
    static final int NEGLIGIBLE_BYTES = 1024;

    /** A queue makes do with a smaller window while memory is short, so a response needs no more room than this to begin. */
    private static final int MIN_BYTES_TO_BEGIN = 8 * 1024;

    /**
     * The arrays that are being sent and are charged for. If one goes to a second client meanwhile, the app is sharing
     * it, and it takes no further memory.
     */
    private static final Set<Object> BEING_SENT = ConcurrentHashMap.newKeySet();

    private final Account account;

    /**
     * Whether the method is GET or HEAD. Only such a request may be told to retry after its handler has done its work.
     */
    private final boolean repeatable;

    private byte @Nullable [] held;
    private long charged;

    ResponseCharge(Exchange exchange) {
        this.account = exchange.account();
        this.repeatable = exchange.method().equals("GET") || exchange.method().equals("HEAD");
    }

    /** Checks that there is room to begin to queue {@code bytes} for the client. */
    void requireRoom(int bytes) throws Refusal {
        if (repeatable && !account.isRoomy() && !account.hasRoom(MEMORY, Math.min(bytes, MIN_BYTES_TO_BEGIN))) {
            account.refused(MEMORY);
            throw Refusal.overloaded();
        }
    }

    /** Charges for a body that the client may be slow to take. */
    void hold(byte[] body) throws Refusal {
        int window = account.sendWindow();
        if (body.length <= window || account == Account.UNLIMITED || !BEING_SENT.add(body)) {
            requireRoom(Math.min(body.length, window));
            return;
        }
        held = body;
        // It exists already, so one that is larger than the budget is sent too, though never two at once.
        long bytes = Math.min(body.length, account.most(MEMORY) / 3 * 2);
        if (repeatable ? !account.hasRoom(MEMORY, bytes) : !account.hasRoomInPassing(bytes)) {
            account.refused(MEMORY);
            throw repeatable
                    ? Refusal.overloaded()
                    : new Refusal(
                            500,
                            "The request was handled, but the server is overloaded and has no room for the response.");
        }
        add(bytes);
    }

    void add(long bytes) {
        account.charge(MEMORY, bytes);
        charged += bytes;
    }

    @Override
    public void close() {
        add(-charged);
        if (held != null) {
            BEING_SENT.remove(held);
            held = null;
        }
    }
}
