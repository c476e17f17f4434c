package dev.motet.io.internal;

import dev.motet.fiber.Waiter;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.stream.Stream;

/** Turns a host and port into addresses without stalling the loop. */
public final class Addresses {
    private Addresses() {}

    /** Never empty. */
    public static List<InetSocketAddress> resolve(String host, int port) throws UnknownHostException {
        if (port < 0 || port > 65_535) {
            throw new IllegalArgumentException("There is no port " + port + ". Use one from 0 to 65535.");
        }
        InetAddress literal = NetUtil.createInetAddressFromIpAddressString(host);
        return (literal != null ? Stream.of(literal) : Stream.of(lookUp(host)))
                .map(address -> new InetSocketAddress(address, port))
                .toList();
    }

    /** The JDK's resolver blocks in native code, so it gets a thread. */
    private static InetAddress[] lookUp(String host) throws UnknownHostException {
        Waiter<Object> waiter = new Waiter<>("a host name to resolve");
        Thread.ofPlatform().name("motet-resolver").daemon().start(() -> {
            try {
                waiter.wake(InetAddress.getAllByName(host));
            } catch (Throwable e) {
                waiter.wake(e);
            }
        });
        Object answer = waiter.await();
        if (answer instanceof Throwable failure) {
            throw new UnknownHostException("Cannot resolve " + Failures.describe(failure));
        }
        return (InetAddress[]) answer;
    }
}
