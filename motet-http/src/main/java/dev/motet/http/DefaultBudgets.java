package dev.motet.http;

import dev.motet.io.internal.budget.Resource;
import dev.motet.kernel.Simulator;
import io.netty.util.internal.PlatformDependent;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The default limits on a server's memory, file descriptors, disk and requests, derived from the limits of its process.
 * A simulation gets the same defaults on every machine.
 */
final class DefaultBudgets {
    private static final long SIMULATED_HEAP_BYTES = 4L << 30;

    /** Used where the process's limit cannot be read. It is what the JVM gets on macOS. */
    private static final int FALLBACK_DESCRIPTOR_LIMIT = 10_240;

    private static final Pattern OPEN_FILES = Pattern.compile("Max open files\\s+(\\d{1,10})");

    private DefaultBudgets() {}

    /** Warns of budgets that the process could not fill, and which therefore protect nothing. */
    static void warnIfBeyondReach(Map<Resource, Long> given) {
        if (given.getOrDefault(Resource.MEMORY, 0L) > heap()) {
            Server.LOG.log(
                    Level.WARNING,
                    "The memory budget is larger than the heap, so clients can exhaust that. Lower it, or raise -Xmx.");
        }
        if (given.containsKey(Resource.DESCRIPTORS)
                && Simulator.current() == null
                && given.get(Resource.DESCRIPTORS) > descriptorLimit()) {
            Server.LOG.log(
                    Level.WARNING,
                    "The descriptor budget is more than this process may open. Lower it, or raise ulimit -n.");
        }
    }

    private static long heap() {
        return Simulator.current() != null
                ? SIMULATED_HEAP_BYTES
                : Runtime.getRuntime().maxMemory();
    }

    static long memory() {
        return Simulator.current() != null ? heap() / 4 : Math.min(heap(), PlatformDependent.maxDirectMemory()) / 4;
    }

    static long requests() {
        return heap() / (16 * 1024);
    }

    static long disk(long maxBodyBytes) {
        return Math.max(4L << 30, maxBodyBytes);
    }

    static long descriptors() {
        return Simulator.current() != null ? Integer.MAX_VALUE : descriptorLimit() / 8 * 7;
    }

    /** Reads the limit from /proc. The management API has it too, but is slow to load. */
    private static long descriptorLimit() {
        try {
            Matcher limit = OPEN_FILES.matcher(Files.readString(Path.of("/proc/self/limits")));
            return limit.find() ? Long.parseLong(limit.group(1)) : FALLBACK_DESCRIPTOR_LIMIT;
        } catch (IOException notLinux) {
            return FALLBACK_DESCRIPTOR_LIMIT;
        }
    }
}
