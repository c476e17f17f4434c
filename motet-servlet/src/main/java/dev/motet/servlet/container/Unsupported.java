package dev.motet.servlet.container;

/** Says that an app needs what this container lacks, and what to do. Each factory takes who needs it. */
public final class Unsupported extends UnsupportedOperationException {
    private static final long serialVersionUID = 1;

    private Unsupported(String who, String what, String remedy) {
        super(who + " needs " + what + ", which Motet does not support. " + remedy);
    }

    public static Unsupported jsp(String who) {
        return new Unsupported(who, "JSP", "Use a template library, such as Thymeleaf.");
    }

    public static Unsupported security(String who) {
        return new Unsupported(
                who,
                "declarative security",
                "The app would run unprotected. Enforce its rules in a filter, such as Spring Security's.");
    }

    public static Unsupported jndi(String who) {
        return new Unsupported(who, "JNDI or injection", "Have the app make its own data sources and other resources.");
    }

    public static Unsupported upgrade(String who) {
        return new Unsupported(
                who,
                "Jakarta WebSocket or a servlet's upgrade",
                "Route that path to dev.motet.http.websocket.WebSocket, in front of the app.");
    }

    public static Unsupported javax(String who) {
        return new Unsupported(who, "the old javax.servlet API", "Migrate the app to jakarta.servlet.");
    }

    public static Unsupported urlSessions(String who) {
        return new Unsupported(who, "session tracking without a cookie", "Use the tracking mode COOKIE.");
    }
}
