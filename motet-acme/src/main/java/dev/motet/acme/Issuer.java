package dev.motet.acme;

import dev.motet.io.TlsIdentity;
import java.io.IOException;
import java.time.Instant;

/** A source of a new key and certificate for a name. It is never called on a loop. */
interface Issuer {
    TlsIdentity issue(String name) throws IOException;

    /** An exception that says that the authority wants no further order until {@code end}. */
    final class RateLimited extends IOException {
        private static final long serialVersionUID = 1;

        final Instant end;

        RateLimited(String message, Instant end, Throwable cause) {
            super(message, cause);
            this.end = end;
        }
    }
}
