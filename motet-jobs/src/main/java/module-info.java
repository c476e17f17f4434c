/** The module for durable background jobs. */
module dev.motet.jobs {
    requires transitive dev.motet.http;
    requires transitive dev.motet.jdbc;
    requires static transitive dev.motet.telemetry;
    requires com.github.kagkarlsson.scheduler;
    requires com.h2database;
    requires tools.jackson.databind;
    requires static org.postgresql.jdbc;

    exports dev.motet.jobs;
    exports dev.motet.jobs.dashboard;
    exports dev.motet.jobs.folder to
            com.h2database;
}
