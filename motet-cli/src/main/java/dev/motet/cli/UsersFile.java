package dev.motet.cli;

import dev.motet.servlet.WebApp;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.eclipse.jetty.util.security.Credential;

/** The users of {@code --users}: on each line {@code name: password, role, ...}. A password may be in one of Jetty's forms. */
final class UsersFile implements WebApp.Users {
    private record User(Credential password, Set<String> roles) {}

    private final Map<String, User> users = new HashMap<>();

    UsersFile(Path file) throws CommandException {
        List<String> lines;
        try {
            lines = Files.readString(file)
                    .replace("\uFEFF", "")
                    .lines()
                    .map(String::strip)
                    .toList();
        } catch (IOException e) {
            throw new CommandException("Cannot read the users in " + file + " (" + e + "). Give a text file in UTF-8.");
        }
        for (int i = 0; i < lines.size(); i++) {
            if (!lines.get(i).isEmpty() && !lines.get(i).startsWith("#") && !add(lines.get(i))) {
                throw new CommandException("Line " + (i + 1) + " of " + file + " has no password, or repeats a name."
                        + " Write each user once, as 'name: password, role, role'.");
            }
        }
    }

    private boolean add(String line) {
        String[] halves = line.split("\\s*[:=]\\s*", 2);
        List<String> items = halves.length < 2
                ? List.of("")
                : Stream.of(halves[1].split(",", -1)).map(String::strip).toList();
        if (items.getFirst().isEmpty()) {
            return false;
        }
        User user = new User(Credential.getCredential(items.getFirst()), Set.copyOf(items.subList(1, items.size())));
        return users.putIfAbsent(halves[0], user) == null;
    }

    @Override
    public Optional<Set<String>> rolesOf(String name, String password) {
        return Optional.ofNullable(users.get(name))
                .filter(user -> user.password.check(password))
                .map(User::roles);
    }
}
