package dev.motet.acme;

import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import java.security.cert.CertPathBuilderException;
import java.security.cert.CertPathValidatorException;
import java.util.Objects;

/** The module's log, and the description of failures for it. */
final class Diagnostics {
    static final System.Logger LOG = PrintableLog.named("dev.motet.acme");

    private Diagnostics() {}

    /** Whether {@code error} arose because a peer's certificate has no valid chain to a trusted root. */
    static boolean isUntrustedPeer(Throwable error) {
        return Throwables.causeChain(error).stream()
                .anyMatch(
                        link -> link instanceof CertPathBuilderException || link instanceof CertPathValidatorException);
    }

    /** The messages of an error and its causes on one line, since part of them comes from other machines. */
    static String describe(Throwable error) {
        StringBuilder text = new StringBuilder();
        for (Throwable link : Throwables.causeChain(error)) {
            String message = Objects.requireNonNullElse(
                    link.getMessage(), link.getClass().getSimpleName());
            if (text.indexOf(message) < 0) {
                text.append(text.isEmpty() ? "" : ": ").append(message);
            }
        }
        return text.toString().replaceAll("\\p{Cc}+", " ");
    }
}
