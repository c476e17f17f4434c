package dev.motet.jdbc;

import dev.motet.internal.Throwables;
import java.sql.SQLException;
import java.util.Set;

/** The test for the failures after which a transaction has had no effect, and may succeed if it is run again. */
final class Conflicts {
    /** The standard's serialisation failure, PostgreSQL's deadlock, and H2's concurrent update. */
    private static final Set<String> STATES = Set.of("40001", "40P01", "90131");

    private Conflicts() {}

    /** Libraries such as jOOQ wrap the driver's exception in one of their own. */
    static boolean isConflict(Throwable failure) {
        return Throwables.causeChain(failure).stream()
                .anyMatch(cause -> cause instanceof SQLException sql
                        && sql.getSQLState() != null
                        && STATES.contains(sql.getSQLState()));
    }
}
