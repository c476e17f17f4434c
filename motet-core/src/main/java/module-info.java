/** The core of Motet: effects, fibers, cancellation, time, channels, pipelines, supervisors and tracing. */
@SuppressWarnings("module") // the modules named after "to" are built after this one
module dev.motet.core {
    requires transitive org.jspecify;
    requires jdk.jfr;
    requires jdk.unsupported; // for signals

    exports dev.motet.effect;
    exports dev.motet.effect.recording;
    exports dev.motet.effect.standard;
    exports dev.motet.fiber;
    exports dev.motet.pipeline;
    exports dev.motet.supervise;
    exports dev.motet.sync;
    exports dev.motet.trace;
    exports dev.motet.fiber.bridge to
            dev.motet.jobs,
            dev.motet.http,
            dev.motet.io,
            dev.motet.test;
    exports dev.motet.internal to
            dev.motet.jobs,
            dev.motet.telemetry,
            dev.motet.jdbc,
            dev.motet.json,
            dev.motet.acme,
            dev.motet.servlet,
            dev.motet.io,
            dev.motet.http,
            dev.motet.test;
    exports dev.motet.kernel to
            dev.motet.jobs,
            dev.motet.jdbc,
            dev.motet.io,
            dev.motet.http,
            dev.motet.test;

    uses dev.motet.fiber.ContextCarrier;
    uses dev.motet.kernel.KernelObserver;

    provides dev.motet.kernel.KernelObserver with
            dev.motet.trace.startup.StartUp;
}
