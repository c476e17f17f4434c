package dev.motet.interop;

import java.util.Map;
import java.util.Set;

/** Those who can log in, on every host. */
final class Users {
    static final String PASSWORD = "secret";
    static final Map<String, Set<String>> ROLES =
            Map.of("member", Set.of("member"), "moderator", Set.of("member", "moderator"));

    private Users() {}
}
