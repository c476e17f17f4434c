package dev.motet.http.exchange;

import dev.motet.io.internal.budget.Account;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A socket on which a server listens, for TCP or for QUIC. */
public interface ServerListener {
    /**
     * A new connection that has not been served yet. Whoever takes it calls either {@link #meet} or {@link #turnAway},
     * and calls the other only if the first one throws.
     */
    interface Visitor {
        /** What the connection is charged to. The taker closes it. */
        Account account();

        /** False if the budget had no room for it, so that it is only to be told so. */
        boolean isWelcome();

        /** Called on the fiber that will serve it. */
        ServerConnection meet() throws IOException;

        /** Closes the connection unread. Never waits. */
        void turnAway();
    }

    /** The next client; null once this has stopped accepting. */
    @Nullable
    Visitor accept();

    /** Lets no more clients in. Those that are in go on. */
    void stopAccepting();

    /** Called after {@link #stopAccepting}, once the connections have ended. */
    void close();
}
