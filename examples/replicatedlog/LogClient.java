package replicatedlog;

import java.io.IOException;
import java.util.List;
import replicatedlog.Message.Kind;

/** Asks one replica after another until the leader answers. A value whose answer was lost may be appended twice. */
final class LogClient {
    private static final int TIMEOUT_MILLIS = 300;
    private static final int PAUSE_MILLIS = 40;
    private static final int MOST_TRIES = 400;

    private final List<String> hosts;
    private int guess;

    LogClient(List<String> hosts) {
        this.hosts = hosts;
    }

    void append(String value) throws IOException, InterruptedException {
        call(Message.of(Kind.APPEND, 0, List.of(new Entry(0, value))));
    }

    List<String> read() throws IOException, InterruptedException {
        return call(Message.of(Kind.READ, 0, List.of())).entries().stream()
                .map(Entry::value)
                .toList();
    }

    private Message call(Message request) throws IOException, InterruptedException {
        for (int tries = 0; tries < MOST_TRIES; tries++) {
            try (Wire wire = Wire.to(hosts.get(guess), TIMEOUT_MILLIS)) {
                Message reply = wire.call(request);
                if (reply.kind() == Kind.YES) {
                    return reply;
                }
            } catch (IOException e) {
                // That replica is down or cut off.
            }
            guess = (guess + 1) % hosts.size();
            Thread.sleep(PAUSE_MILLIS);
        }
        throw new IOException("No replica has answered in " + MOST_TRIES + " tries");
    }
}
