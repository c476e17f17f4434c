package dev.motet.bench;

import java.io.IOException;
import java.net.URI;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** This checkout's {@code ./motet serve}, on a free loopback port. */
public final class MotetServe implements AutoCloseable {
    private static final Pattern ADDRESS = Pattern.compile("http://\\S+:\\d+/");

    private final Process process;
    private final URI uri;

    /** {@code caches} is a folder, or "off". */
    public MotetServe(String path, String caches) throws IOException {
        ProcessBuilder command = new ProcessBuilder("./motet", "serve", "-l127.0.0.1:0", path);
        command.environment().put("MOTET_CACHE", caches);
        process = command.redirectError(ProcessBuilder.Redirect.INHERIT).start();
        Matcher address =
                ADDRESS.matcher(Objects.requireNonNullElse(process.inputReader().readLine(), ""));
        if (!address.find()) {
            close();
            throw new IOException("motet serve printed no address");
        }
        uri = URI.create(address.group());
    }

    public URI uri() {
        return uri;
    }

    public ProcessHandle handle() {
        return process.toHandle();
    }

    @Override
    public void close() {
        process.toHandle().destroy();
        process.onExit().join();
    }
}
