package dev.motet.test.agent;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.io.Tcp;
import java.security.CodeSource;
import java.security.ProtectionDomain;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The kind of code that a class belongs to, which decides how it is rewritten and whether an isolated run loads it anew. */
public enum Origin {
    /** The simulator itself, and the parts of the JDK that rewriting itself uses. Only their hooked members change. */
    FOUNDATION,

    /** Motet, tools for testing, and the rest of the JDK. Their initialisers are marked as well. */
    TOOL,

    /** The parts of the JDK that applications run on. Their clocks, hash codes and threads are hooked as well. */
    JDK_LIBRARY,

    /** Netty is hooked as an application is, but has no preemption points, since Motet's own sockets run on it. */
    NETTY,

    APPLICATION;

    private static final List<String> JDK_LIBRARIES = List.of(
            "java/util/",
            "java/time/",
            "java/net/",
            "java/text/",
            "java/math/",
            "java/sql/",
            "java/rmi/",
            "javax/",
            "sun/net/",
            "sun/util/",
            "jdk/nio/",
            "jdk/internal/misc/ThreadFlock",
            "sun/security/ssl/",
            "com/sun/net/",
            "com/sun/jndi/",
            "jdk/internal/net/",
            "java/lang/VirtualThread",
            "java/lang/ref/ReferenceQueue");
    private static final List<String> JDK_TOOLS =
            List.of("java/util/regex/", "javax/lang/", "javax/tools/", "javax/management/");
    private static final List<String> JDK_FOUNDATIONS =
            List.of("java/lang/", "jdk/internal/", "sun/invoke/", "sun/instrument/", "com/sun/tools/", "jdk/proxy");
    private static final List<String> TEST_TOOLS = List.of(
            "org/junit/",
            "org/opentest4j/",
            "org/assertj/",
            "org/hamcrest/",
            "org/mockito/",
            "org/objenesis/",
            "net/bytebuddy/",
            "org/jacoco/",
            "org/jspecify/",
            "org/apache/maven/surefire/",
            "org/openjdk/jmh/",
            "org/gradle/");

    /** Where the modules of Motet that know of simulations were loaded from. A test may share their packages. */
    private static final Set<String> MOTET = new HashSet<>(List.of(
            locationOf(Fibers.class.getProtectionDomain()),
            locationOf(Tcp.class.getProtectionDomain()),
            locationOf(App.class.getProtectionDomain()),
            locationOf(Origin.class.getProtectionDomain())));

    public static Origin of(Class<?> type) {
        return of(type.getClassLoader(), type.getName().replace('.', '/'), type.getProtectionDomain());
    }

    static Origin of(@Nullable ClassLoader loader, String name, @Nullable ProtectionDomain domain) {
        if (loader == null || loader == ClassLoader.getPlatformClassLoader() || name.startsWith("com/sun/tools/")) {
            if (name.equals("java/lang/Object")
                    || (startsWithAny(name, JDK_LIBRARIES) && !startsWithAny(name, JDK_TOOLS))) {
                return JDK_LIBRARY;
            }
            return startsWithAny(name, JDK_FOUNDATIONS) ? FOUNDATION : TOOL;
        }
        if (name.startsWith("io/netty/")) {
            return NETTY;
        }
        if (name.startsWith("jdk/")) {
            return FOUNDATION;
        }
        if (name.startsWith("dev/motet/") && MOTET.contains(locationOf(domain))) {
            return name.startsWith("dev/motet/test/") ? FOUNDATION : TOOL;
        }
        return startsWithAny(name, TEST_TOOLS) ? TOOL : APPLICATION;
    }

    /** Whether {@code type} came in one jar with Motet, as the libraries of the {@code motet} command do. */
    static boolean isBundled(Class<?> type) {
        return MOTET.contains(locationOf(type.getProtectionDomain()));
    }

    static boolean startsWithAny(String name, List<String> starts) {
        for (String start : starts) {
            if (name.startsWith(start)) {
                return true;
            }
        }
        return false;
    }

    private static String locationOf(@Nullable ProtectionDomain domain) {
        CodeSource source = domain == null ? null : domain.getCodeSource();
        return source == null ? "" : String.valueOf(source.getLocation());
    }
}
