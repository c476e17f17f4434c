package dev.motet.io.process;

import java.io.InputStream;
import java.lang.ProcessBuilder.Redirect;
import java.util.function.Supplier;

/** The source of a command's standard input. */
sealed interface Input {
    /** A pipe, with nothing to feed it yet. */
    Input UNSET = new Redirected(Redirect.PIPE);

    Redirect redirect();

    record Redirected(@Override Redirect redirect) implements Input {}

    record Fed(Supplier<InputStream> source) implements Input {
        @Override
        public Redirect redirect() {
            return Redirect.PIPE;
        }
    }
}
