package dev.motet.io.internal.dns;

import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.OffLoop;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;

/**
 * The look-up that turns a host and port into socket addresses without holding up the loop. It chooses between Motet's
 * resolver, the JDK's and a simulation's.
 */
public final class Addresses {
    public static final String PROPERTY = "motet.resolver";

    private Addresses() {}

    /** The address to bind for {@code host}, where {@code *} is every interface. */
    public static InetSocketAddress local(String host, int port) throws UnknownHostException {
        return resolve(host.equals("*") ? "0.0.0.0" : host, port).getFirst();
    }

    /** The socket addresses of {@code host}. Never empty. */
    public static List<InetSocketAddress> resolve(String host, int port) throws UnknownHostException {
        if (port < 0 || port > 65_535) {
            throw new IllegalArgumentException("There is no port " + port + ". Use one from 0 to 65535.");
        }
        return of(host).stream()
                .map(address -> new InetSocketAddress(address, port))
                .toList();
    }

    private static List<InetAddress> of(String host) throws UnknownHostException {
        InetAddress literal = DnsResolver.literal(host);
        if (literal != null) {
            return List.of(literal);
        }
        try {
            SimulatedNames simulated = SimulatedNames.current();
            if (simulated != null) {
                return simulated.addresses(host);
            }
            return usesJdk() ? askJdk(host) : DnsResolver.system().addresses(host);
        } catch (UnknownHostException e) {
            throw e;
        } catch (IOException e) {
            throw DnsResolver.unknown(e);
        }
    }

    /** On macOS and Windows, resolv.conf does not tell the whole story or does not exist. */
    private static boolean usesJdk() {
        String choice = System.getProperty(PROPERTY, "").strip();
        return switch (choice) {
            case "jdk" -> true;
            case "motet" -> false;
            case "" ->
                System.getProperty(DnsResolver.RESOLV_CONF_PROPERTY) == null
                        && System.getProperty(DnsResolver.HOSTS_PROPERTY) == null
                        && (System.getProperty("jdk.net.hosts.file") != null
                                || !"Linux".equals(System.getProperty("os.name")));
            default ->
                throw new IllegalStateException("-D" + PROPERTY + "=" + choice
                        + " names no resolver. Use motet or jdk, or leave the property out.");
        };
    }

    private static List<InetAddress> askJdk(String host) throws UnknownHostException {
        // The JDK hands an international name to the system as it is.
        String name = Names.isAscii(host) ? host : DnsResolver.canonical(host) + (host.endsWith(".") ? "." : "");
        try {
            return List.of(OffLoop.NAMES.runOrLeave(() -> InetAddress.getAllByName(name), _ -> {}));
        } catch (IOException e) {
            throw new UnknownHostException("Cannot resolve " + Failures.describe(e));
        }
    }
}
