import dev.motet.effect.Handlers;
import dev.motet.effect.recording.Recording;
import dev.motet.effect.standard.Log;
import dev.motet.effect.standard.Randomness;
import dev.motet.effect.standard.WallClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;

/**
 * Catches a failure that depends on luck, and repeats it at will: {@code ./motet run examples/ReplayFailure.java}. Given
 * the name of a recording, it only replays that.
 */
public class ReplayFailure {
    static int share(int cents) {
        Instant when = WallClock.now();
        int guests = Randomness.random().nextInt(4); // the bug: there may be none
        Log.info("sharing among " + guests + " at " + when);
        return cents / guests;
    }

    static Path recordUntilItFails() throws IOException {
        Handlers real = WallClock.system().and(Randomness.system()).and(Log.into(new ArrayList<>()));
        while (true) {
            Path file = Files.createTempFile("share", ".recording");
            file.toFile().deleteOnExit();
            try {
                real.run(() -> Recording.at(file).record(() -> share(1200)));
            } catch (ArithmeticException e) {
                IO.print(Files.readString(file));
                return file;
            }
        }
    }

    void main(String[] args) throws IOException {
        Path file = args.length > 0 ? Path.of(args[0]) : recordUntilItFails();
        try {
            IO.println("replayed: " + Recording.at(file).replay(() -> share(1200))); // no handlers, no clock, no luck
        } catch (ArithmeticException e) {
            IO.println("replayed: " + e);
        }
    }
}
