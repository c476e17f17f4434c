package example.orders;

import dev.motet.http.session.Sessions;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * What differs from one installation to the next.
 *
 * @param secrets for the sessions' cookies, newest first
 * @param origins other origins whose pages may call the API
 * @param collector where traces are sent, if anywhere
 * @param mailer where confirmations are posted, if anywhere
 * @param adminPassword opens the jobs' dashboard, which is off without one
 * @param hashRounds how costly it is to check a password
 */
record Settings(
        String databaseUrl,
        List<String> secrets,
        List<String> origins,
        Optional<String> collector,
        Optional<URI> mailer,
        Optional<String> adminPassword,
        Path pages,
        int hashRounds) {
    static Settings from(Map<String, String> environment) {
        List<String> secrets = list(environment.getOrDefault("SESSION_SECRETS", ""));
        return new Settings(
                environment.getOrDefault("DATABASE_URL", "jdbc:h2:mem:orders"),
                // With none, a restart logs everybody out.
                secrets.isEmpty() ? List.of(UUID.randomUUID().toString()) : secrets,
                list(environment.getOrDefault("ALLOWED_ORIGINS", "")),
                Optional.ofNullable(environment.get("OTEL_EXPORTER_OTLP_ENDPOINT")),
                Optional.ofNullable(environment.get("MAILER_URL")).map(URI::create),
                Optional.ofNullable(environment.get("ADMIN_PASSWORD")).filter(password -> !password.isEmpty()),
                Path.of("public"),
                600_000);
    }

    private static List<String> list(String text) {
        return Stream.of(text.split(",", -1))
                .map(String::strip)
                .filter(item -> !item.isEmpty())
                .toList();
    }

    Sessions sessions() {
        return Sessions.inCookie(secrets.getFirst(), secrets.stream().skip(1).toArray(String[]::new));
    }
}
