package dev.motet.io.internal.dns;

import dev.motet.io.internal.Failures;
import dev.motet.kernel.Wait;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Turns a host and port into addresses without stalling the loop. */
public final class Addresses {
    public static final String PROPERTY = "motet.resolver";

    /** The JDK's resolver blocks in native code, where no interrupt reaches it. */
    private static final ThreadPoolExecutor JDK_THREADS = new ThreadPoolExecutor(
            16,
            16,
            1,
            TimeUnit.MINUTES,
            new LinkedBlockingQueue<>(),
            Thread.ofPlatform()
                    .name("motet-resolver-", 0)
                    .daemon()
                    .inheritInheritableThreadLocals(false)
                    .factory());

    static {
        JDK_THREADS.allowCoreThreadTimeOut(true);
    }

    private Addresses() {}

    /** The address to bind for {@code host}, where {@code *} is every interface. */
    public static InetSocketAddress local(String host, int port) throws UnknownHostException {
        return resolve(host.equals("*") ? "0.0.0.0" : host, port).getFirst();
    }

    /** Never empty. */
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
        Wait<Object> waiter = Wait.forIo("a host name to resolve");
        Runnable task = () -> {
            try {
                waiter.wake(InetAddress.getAllByName(host));
            } catch (Throwable e) {
                waiter.wake(e);
            }
        };
        JDK_THREADS.execute(task);
        Object answer;
        try {
            answer = waiter.await();
        } finally {
            JDK_THREADS.remove(task);
        }
        if (answer instanceof Throwable failure) {
            throw new UnknownHostException("Cannot resolve " + Failures.describe(failure));
        }
        return List.of((InetAddress[]) answer);
    }
}
