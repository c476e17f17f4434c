package dev.motet.servlet;

import java.util.function.Function;
import javax.security.auth.Subject;
import org.eclipse.jetty.security.HashLoginService;
import org.eclipse.jetty.security.UserIdentity;
import org.eclipse.jetty.security.UserPrincipal;
import org.eclipse.jetty.security.UserStore;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Session;
import org.jspecify.annotations.Nullable;

/** A Jetty login service that checks names and passwords with an app's {@link WebApp.Users}. */
final class Logins extends HashLoginService {
    private final WebApp.Users users;

    Logins(WebApp.Users users) {
        this.users = users;
        setUserStore(new UserStore());
    }

    @Override
    public @Nullable UserIdentity login(String name, Object password, Request by, Function<Boolean, Session> session) {
        var roles = name != null && password instanceof String text
                ? users.rolesOf(name, text).orElse(null)
                : null;
        return roles == null
                ? null
                : UserIdentity.from(new Subject(), new UserPrincipal(name, null), roles.toArray(String[]::new));
    }
}
