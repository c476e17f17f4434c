package dev.motet.io.internal.dns;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The settings of a resolver: which name servers to ask, and how. The defaults and the limits are those of
 * resolv.conf(5).
 */
public record ResolvConf(
        List<InetSocketAddress> servers,
        List<String> search,
        int dots,
        Duration timeout,
        int attempts,
        boolean rotate,
        boolean edns,
        boolean tcpOnly) {
    static final int PORT = 53;

    /** An address with a port, which the C library has no syntax for. */
    private static final Pattern WITH_PORT = Pattern.compile("(?:\\[(.+)]|([0-9.]+)):([0-9]{1,5})");

    public static ResolvConf of(List<InetSocketAddress> servers) {
        return of(servers, List.of(), Map.of());
    }

    private static ResolvConf of(List<InetSocketAddress> servers, List<String> search, Map<String, Integer> options) {
        return new ResolvConf(
                List.copyOf(servers),
                List.copyOf(search),
                Math.clamp(options.getOrDefault("ndots", 1), 0, 15),
                Duration.ofSeconds(Math.clamp(options.getOrDefault("timeout", 5), 1, 30)),
                Math.clamp(options.getOrDefault("attempts", 2), 1, 5),
                options.containsKey("rotate"),
                options.containsKey("edns0"),
                options.containsKey("use-vc"));
    }

    /** {@code fallback} are the servers if the file names none. */
    static ResolvConf parse(Path file, byte[] content, List<InetSocketAddress> fallback) {
        List<InetSocketAddress> servers = new ArrayList<>();
        List<String> search = new ArrayList<>();
        Map<String, Integer> options = new HashMap<>();
        TextFile.parse(file, content, words -> {
            List<String> values = words.subList(1, words.size());
            switch (words.getFirst()) {
                case "nameserver" -> servers.add(server(values));
                case "search", "domain" -> {
                    List<String> domains = values.stream()
                            .map(Names::canonical)
                            .filter(domain -> !domain.equals(Names.ROOT))
                            .toList();
                    search.clear();
                    search.addAll(domains);
                }
                case "options" -> values.forEach(option -> addOption(option, options));
                default -> {} // such as sortlist
            }
        });
        return of(servers.isEmpty() ? fallback : servers, search, options);
    }

    private static InetSocketAddress server(List<String> values) {
        if (values.isEmpty()) {
            throw new IllegalArgumentException("nameserver needs an IP address after it");
        }
        Matcher parts = WITH_PORT.matcher(values.getFirst());
        return parts.matches()
                ? new InetSocketAddress(
                        InetAddress.ofLiteral(Objects.requireNonNullElse(parts.group(1), parts.group(2))),
                        Integer.parseInt(parts.group(3)))
                : new InetSocketAddress(InetAddress.ofLiteral(values.getFirst()), PORT);
    }

    private static void addOption(String option, Map<String, Integer> options) {
        String[] parts = option.split(":", 2);
        if (parts.length == 2 && !parts[1].matches("[0-9]{1,9}")) {
            throw new IllegalArgumentException("the option " + parts[0] + " needs a number after its colon");
        }
        options.put(parts[0], parts.length == 2 ? Integer.parseInt(parts[1]) : 1);
    }

    /** The full names to try for a canonical {@code name} that was written with no final dot, in order. */
    public List<String> candidates(String name) {
        List<String> names = new ArrayList<>();
        search.stream()
                .map(domain -> name + "." + domain)
                .filter(full -> full.length() <= Names.LONGEST)
                .forEach(names::add);
        names.add(name.chars().filter(letter -> letter == '.').count() >= dots ? 0 : names.size(), name);
        return names;
    }
}
