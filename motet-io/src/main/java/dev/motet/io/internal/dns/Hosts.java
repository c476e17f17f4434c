package dev.motet.io.internal.dns;

import java.net.InetAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The contents of a hosts file. Netty's parser is not used, because it takes a byte order mark for part of the first
 * address.
 */
public record Hosts(Map<String, List<InetAddress>> byName) {
    public static final Hosts NONE = new Hosts(Map.of());

    static Hosts parse(Path file, byte[] content) {
        Map<String, List<InetAddress>> byName = new HashMap<>();
        TextFile.parse(file, content, words -> {
            InetAddress address = InetAddress.ofLiteral(words.getFirst());
            for (String name : words.subList(1, words.size())) {
                List<InetAddress> known = byName.computeIfAbsent(Names.canonical(name), _ -> new ArrayList<>(1));
                if (!known.contains(address)) {
                    known.add(address);
                }
            }
        });
        return new Hosts(byName);
    }

    public List<InetAddress> addresses(String name) {
        return byName.getOrDefault(name, List.of());
    }
}
