package dev.motet.bench.sync;

import dev.motet.bench.Jmh;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;

/** Channels, timeouts and starting a task, each on one thread. */
public final class ChannelSuite implements Suite {
    private static final String PEER = "kotlinx.coroutines";

    @Override
    public void run(Report report) throws Exception {
        Jmh jmh = new Jmh(ChannelBenchmarks.class);
        report.ratio(
                "channel with a buffer of " + ChannelBenchmarks.CAPACITY,
                "items/ms",
                1e6 / jmh.score("bufferedMotet"),
                PEER,
                1e6 / jmh.score("bufferedKotlin"),
                Target.atLeast(2));
        report.ratio(
                "timeout around one yield, one task",
                "ns",
                jmh.score("timeoutMotet"),
                PEER,
                jmh.score("timeoutKotlin"),
                Target.atMost(0.25));
        report.ratio(
                "timeout around one yield, two tasks",
                "ns",
                jmh.score("timeoutPairMotet"),
                PEER,
                jmh.score("timeoutPairKotlin"),
                Target.atMost(0.25));
        report.ratio(
                "ping-pong round trip",
                "ns",
                jmh.score("pingPongMotet"),
                PEER,
                jmh.score("pingPongKotlin"),
                Target.atMost(1.25));
        report.ratio(
                "ping-pong round trip",
                "ns",
                jmh.score("pingPongMotet"),
                "bare park and unpark on one carrier",
                jmh.score("pingPongFloor"),
                Target.atMost(1.1));
        report.ratio(
                "spin and await",
                "ns",
                jmh.score("spinAwaitMotet"),
                PEER,
                jmh.score("spinAwaitKotlin"),
                Target.atMost(1.5));
        report.ratio(
                "spin and await",
                "ns",
                jmh.score("spinAwaitMotet"),
                "bare start and join on one carrier",
                jmh.score("spinAwaitFloor"),
                Target.atMost(1.2));
    }
}
