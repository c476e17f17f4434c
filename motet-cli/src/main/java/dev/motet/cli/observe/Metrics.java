package dev.motet.cli.observe;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.exchange.Capacity;
import dev.motet.http.routing.Router;
import dev.motet.io.internal.budget.Budget;
import dev.motet.io.internal.budget.Resource;
import dev.motet.trace.LoopStatistics;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BooleanSupplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * The counters of a server's requests, and the pages that show them in Prometheus's text format. No label holds anything that a
 * client chose.
 */
public final class Metrics implements Observer {
    /** The upper bounds of the histogram's buckets, in seconds. */
    private static final double[] BUCKET_SECONDS = {0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10};

    private static final int STATUSES = 1000;

    private final List<LongAdder> byStatus = adders(STATUSES);
    private final List<LongAdder> byBucket = adders(BUCKET_SECONDS.length + 1);
    private final LongAdder microseconds = new LongAdder();
    private final LongAdder inProgress = new LongAdder();
    private final LongAdder bytesRead = new LongAdder();
    private final LongAdder bytesWritten = new LongAdder();

    private final Capacity capacity;

    public Metrics(Capacity capacity) {
        this.capacity = capacity;
    }

    private static List<LongAdder> adders(int count) {
        return Stream.generate(LongAdder::new).limit(count).toList();
    }

    @Override
    public void began() {
        inProgress.increment();
    }

    @Override
    public void ended(Request request, int status, long nanos) {
        inProgress.decrement();
        byStatus.get(status).increment();
        int bucket = 0;
        while (bucket < BUCKET_SECONDS.length && nanos / 1e9 > BUCKET_SECONDS[bucket]) {
            bucket++;
        }
        byBucket.get(bucket).increment();
        microseconds.add(nanos / 1000);
        bytesRead.add(request.progress().bytesRead());
        bytesWritten.add(request.progress().bytesWritten());
    }

    /** The app for the admin address: {@code /health}, which is also {@code /ready}, and {@code /metrics}. */
    public App pages(BooleanSupplier healthy) {
        App health = request -> {
            boolean well = healthy.getAsBoolean();
            request.respond(well ? 200 : 503, well ? "ok\n" : "stopping\n");
        };
        return Router.builder()
                .get("/health", health)
                .get("/ready", health)
                .get(
                        "/metrics",
                        request -> request.setResponseHeader("content-type", "text/plain; version=0.0.4; charset=utf-8")
                                .respond(text()))
                .build();
    }

    private String text() {
        Page page = new Page();
        page.family("motet_http_requests_total", "counter", "Requests that the app has finished with.");
        for (int status = 0; status < STATUSES; status++) {
            if (byStatus.get(status).sum() > 0) {
                page.sample("{code=\"" + status + "\"}", byStatus.get(status).sum());
            }
        }
        page.family("motet_http_request_duration_seconds", "histogram", "How long the app took over them.");
        long count = 0;
        for (int bucket = 0; bucket <= BUCKET_SECONDS.length; bucket++) {
            count += byBucket.get(bucket).sum();
            page.sample(
                    "_bucket{le=\"" + (bucket < BUCKET_SECONDS.length ? BUCKET_SECONDS[bucket] : "+Inf") + "\"}",
                    count);
        }
        page.sample("_sum", microseconds.sum() / 1e6).sample("_count", count);
        page.family("motet_http_requests_in_progress", "gauge", "Requests that the app is working on.")
                .sample("", inProgress.sum());
        page.family("motet_http_request_bytes_total", "counter", "Bytes of bodies that the app has read.")
                .sample("", bytesRead.sum());
        page.family("motet_http_response_bytes_total", "counter", "Bytes of bodies that the app has written.")
                .sample("", bytesWritten.sum());
        addBudgets(page);
        addLoops(page);
        addProcess(page);
        return page.text.toString();
    }

    private void addBudgets(Page page) {
        Budget budget = capacity.budget();
        addBudget(page, "motet_memory_budget", "_bytes", Resource.MEMORY, "Memory held for clients.");
        addBudget(page, "motet_descriptor_budget", "", Resource.DESCRIPTORS, "Sockets and files open for clients.");
        addBudget(page, "motet_disk_budget", "_bytes", Resource.DISK, "Uploads in temporary files.");
        addBudget(page, "motet_request_budget", "", Resource.REQUESTS, "Requests in flight.");
        page.family(
                "motet_http_refusals_total",
                "counter",
                "Connections, requests and messages refused, by what ran short.");
        for (Resource resource : Resource.values()) {
            page.sample("{reason=\"" + resource.name().toLowerCase(Locale.ROOT) + "\"}", budget.refusals(resource));
        }
        page.sample("{reason=\"queue\"}", capacity.loops().refusals());
        page.family("motet_http_evictions_total", "counter", "Stalled connections closed to make room.")
                .sample("", budget.evictions());
    }

    private void addBudget(Page page, String name, String unit, Resource resource, String help) {
        page.family(name + "_used" + unit, "gauge", help)
                .sample("", capacity.budget().used(resource));
        page.family(name + "_limit" + unit, "gauge", "The limit on that.")
                .sample("", capacity.budget().limit(resource));
    }

    private static void addLoops(Page page) {
        List<LoopStatistics> loops = LoopStatistics.ofAllLoops();
        page.family("motet_loop_fibers", "gauge", "Fibers that have not ended.").each(loops, LoopStatistics::fibers);
        page.family("motet_loop_run_queue", "gauge", "Fibers that wait only for their turn.")
                .each(loops, LoopStatistics::runQueue);
        page.family("motet_loop_pending_io", "gauge", "Fibers that wait for IO.")
                .each(loops, LoopStatistics::pendingIo);
        page.family("motet_loop_switches_total", "counter", "Turns given to fibers.")
                .each(loops, LoopStatistics::switches);
        page.family("motet_loop_polls_total", "counter", "Looks for IO.").each(loops, LoopStatistics::polls);
        page.family("motet_loop_stalls_total", "counter", "Times that a fiber held up its loop.")
                .each(loops, LoopStatistics::stalls);
    }

    private static void addProcess(Page page) {
        Runtime jvm = Runtime.getRuntime();
        page.family("jvm_memory_used_bytes", "gauge", "Memory in use, garbage included.")
                .sample("{area=\"heap\"}", jvm.totalMemory() - jvm.freeMemory());
        page.family("jvm_memory_max_bytes", "gauge", "The most memory that can be used.")
                .sample("{area=\"heap\"}", jvm.maxMemory());
        page.family("process_start_time_seconds", "gauge", "When the serving process started, since the epoch.")
                .sample("", ManagementFactory.getRuntimeMXBean().getStartTime() / 1e3);
        if (ManagementFactory.getOperatingSystemMXBean() instanceof com.sun.management.UnixOperatingSystemMXBean unix) {
            page.family("process_cpu_seconds_total", "counter", "Processor time used.")
                    .sample("", unix.getProcessCpuTime() / 1e9);
            page.family("process_open_fds", "gauge", "Open files and sockets.")
                    .sample("", unix.getOpenFileDescriptorCount());
            page.family("process_max_fds", "gauge", "The limit on them.").sample("", unix.getMaxFileDescriptorCount());
        }
    }

    private static final class Page {
        private final StringBuilder text = new StringBuilder();
        private String name = "";

        Page family(String name, String type, String help) {
            this.name = name;
            text.append("# HELP %s %s\n# TYPE %s %s\n".formatted(name, help, name, type));
            return this;
        }

        void each(List<LoopStatistics> loops, ToLongFunction<LoopStatistics> value) {
            loops.forEach(loop -> sample("{loop=\"" + loop.name() + "\"}", value.applyAsLong(loop)));
        }

        /** {@code rest} is what follows the family's name: a suffix, labels, or both. */
        Page sample(String rest, Number value) {
            text.append(name).append(rest).append(' ').append(value).append('\n');
            return this;
        }
    }
}
