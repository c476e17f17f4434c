package shop;

import static dev.motet.effect.Effects.*;
import static dev.motet.fiber.Fibers.*;

import dev.motet.effect.recording.Recording;
import dev.motet.effect.standard.WallClock;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;

/** Makes the recording in recordings.md. */
class Welcome {
    static void welcome() {
        WallClock.now();
        User user = proxy(Users.class).find(7);
        scope(() -> spin(() -> {
            try {
                proxy(Mailer.class).send(user.name(), "Welcome!");
            } catch (IOException expected) {
                // It is in the recording.
            }
        }));
    }

    void main() {
        run(() -> WallClock.startingAt(Instant.parse("2026-03-01T09:30:00Z"))
                .provide(Users.class, id -> new User("Ada", List.of(Role.ADMIN)))
                .provide(Mailer.class, (to, text) -> {
                    throw new IOException("Connection refused");
                })
                .run(() -> Recording.at(Path.of("welcome.recording")).record(() -> welcome())));
    }
}

enum Role { ADMIN }

record User(String name, List<Role> roles) {}

interface Users { User find(int id); }

interface Mailer { void send(String to, String text) throws IOException; }
