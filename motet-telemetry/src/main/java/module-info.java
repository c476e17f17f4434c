/** The module for traces, metrics and log context. */
@SuppressWarnings("module") // dev.motet.jobs is built after this one
module dev.motet.telemetry {
    requires transitive dev.motet.http;
    requires transitive dev.motet.jdbc;
    requires transitive io.opentelemetry.api;
    requires transitive micrometer.core;
    requires io.opentelemetry.context;
    requires org.slf4j;

    exports dev.motet.telemetry;
    exports dev.motet.telemetry.jobs to
            dev.motet.jobs;

    provides dev.motet.fiber.ContextCarrier with
            dev.motet.telemetry.carriers.MdcCarrier,
            dev.motet.telemetry.carriers.TraceCarrier;
}
