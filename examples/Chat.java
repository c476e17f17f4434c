import static dev.motet.fiber.Fibers.enclose;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.fiber.Fiber;
import dev.motet.io.Connection;
import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import dev.motet.sync.Channel;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.Set;

/** A chat room: {@code ./motet run examples/Chat.java [PORT]}, then {@code nc 127.0.0.1 1234} in a few terminals. */
public class Chat {
    record Member(Fiber<?> fiber, Channel<String> outbox) {}

    /** The fibers of one loop take turns, so this needs no lock. */
    static final Set<Member> MEMBERS = new LinkedHashSet<>();

    public static void main(String[] args) throws IOException {
        int port = args.length > 0 ? Integer.parseInt(args[0]) : 1234;
        run(() -> {
            try (Listener listener = Tcp.listen("127.0.0.1", port)) {
                System.out.println("Listening on port " + listener.port());
                listener.serve(Chat::attend);
            }
        });
    }

    static void attend(Connection client) throws IOException {
        client.writeLine("Your name?");
        String name = client.readLine(40);
        if (name == null) {
            return;
        }
        Member member = new Member(Fiber.current().orElseThrow(), Channel.buffered(256));
        MEMBERS.add(member);
        tellAll(name + " has joined");
        try {
            enclose(() -> {
                spin(() -> {
                    for (String line : member.outbox) {
                        client.writeLine(line);
                    }
                });
                for (String line; (line = client.readLine(1000)) != null; ) {
                    tellAll(name + ": " + line);
                }
            });
        } finally {
            MEMBERS.remove(member);
            tellAll(name + " has left");
        }
    }

    /** Never waits: a member who falls 256 lines behind is put out, so that nobody can hold up the room. */
    static void tellAll(String line) {
        String printable = line.replaceAll("\\p{Cc}", "?"); // or one member could steer the others' terminals
        for (Member member : MEMBERS) {
            if (!member.outbox.trySend(printable)) {
                member.fiber.terminate();
            }
        }
    }
}
