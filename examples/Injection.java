import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.effect.Effects.proxy;

import dev.motet.effect.Call;
import dev.motet.effect.Handlers;
import java.util.ArrayList;
import java.util.List;

/** Dependency injection and mocking with no framework: {@code ./motet run examples/Injection.java}. */
public class Injection {
    interface Users {
        String nameOf(int id);
    }

    interface Mailer {
        void send(String to, String text);
    }

    static final Users USERS = proxy(Users.class);
    static final Mailer MAILER = proxy(Mailer.class);

    static void welcome(int id) {
        MAILER.send(USERS.nameOf(id), "Welcome!");
    }

    void main() {
        Handlers production = handlers()
                .inject(Users.class, id -> "Ada")
                .inject(Mailer.class, (to, text) -> IO.println("to " + to + ": " + text));
        production.run(() -> welcome(7));

        // A test replaces one service and keeps the rest.
        List<String> sent = new ArrayList<>();
        production.inject(Mailer.class, (to, text) -> sent.add(to)).run(() -> welcome(7));
        IO.println("the mock got " + sent);

        // Every call is an effect, so one handler can trace them all.
        Handlers tracing = handlers().on(Call.class, call -> {
            IO.println("calling " + call);
            return perform(call);
        });
        production.run(() -> tracing.run(() -> welcome(7)));
    }
}
