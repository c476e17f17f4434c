package dev.motet.jobs;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Stream;

/**
 * The tables, and their version. A later version adds its statements to {@link #migrations}, and changes none that are there.
 *
 * <p>The columns of {@code motet_jobs} up to {@code version} are db-scheduler's. Its {@code last_heartbeat} holds the time at which
 * the lease ends, so workers with different leases agree on who is dead. {@code execution_time} is null while nothing but an event
 * can wake a job. {@code nudged} says that such an event came while it ran.
 */
final class Schema {
    /** PostgreSQL's advisory lock on making and migrating the tables: "motetjob" in ASCII. */
    private static final long LOCK = 0x6d6f7465746a6f62L;

    private static final List<String> TABLES = List.of("""
            create table if not exists motet_jobs (
                task_instance varchar(36) primary key, task_name varchar(100) not null, task_data bytea not null,
                execution_time timestamp with time zone, picked boolean not null default false, picked_by varchar(50),
                last_success timestamp with time zone, last_failure timestamp with time zone,
                consecutive_failures int not null default 0, last_heartbeat timestamp with time zone,
                version bigint not null default 1,
                state varchar(20) not null, nudged boolean not null default false, unique_key varchar(400),
                parent varchar(36), parent_step varchar(800), trace varchar, error varchar,
                enqueued timestamp with time zone not null, stopped timestamp with time zone)""", """
            create table if not exists motet_job_steps (
                job varchar(36) references motet_jobs on delete cascade, name varchar(800), ordinal int not null,
                kind varchar(20) not null, sequential boolean not null, result bytea, due timestamp with time zone,
                recorded timestamp with time zone not null, primary key (job, name))""", """
            create table if not exists motet_job_signals (
                job varchar(36) references motet_jobs on delete cascade, ordinal bigint, name varchar(200) not null,
                payload bytea not null, sent timestamp with time zone not null, primary key (job, ordinal))""", """
            create table if not exists motet_job_types (name varchar(100) primary key, queue varchar(100) not null)""", """
            create table if not exists motet_job_queues (
                name varchar(100) primary key, next_start timestamp with time zone not null)""", """
            create table if not exists motet_job_schedules (
                name varchar(100) primary key, pattern varchar not null, zone varchar(100) not null,
                next_run timestamp with time zone not null)""");

    /**
     * Partial indexes: each holds only the rows that its queries look for, so a job that needs no key or parent pays
     * for none.
     */
    private static final List<String> POSTGRES_INDEXES = List.of(
            "create index motet_jobs_due on motet_jobs (task_name, execution_time) where not picked and execution_time is not null",
            "create index motet_jobs_running on motet_jobs (picked) where picked",
            "create index motet_jobs_stopped on motet_jobs (state, stopped) where stopped is not null",
            "create unique index motet_jobs_keys on motet_jobs (unique_key) where unique_key is not null",
            "create index motet_jobs_children on motet_jobs (parent, state) where parent is not null",
            "alter table motet_jobs set (autovacuum_vacuum_scale_factor = 0.02, autovacuum_vacuum_threshold = 1000)");

    private static final List<String> H2_INDEXES = List.of(
            "create index if not exists motet_jobs_due on motet_jobs (picked, task_name, execution_time)",
            "create index if not exists motet_jobs_stopped on motet_jobs (state, stopped)",
            "create unique index if not exists motet_jobs_keys on motet_jobs (unique_key)",
            "create index if not exists motet_jobs_children on motet_jobs (parent, state)");

    private Schema() {}

    /**
     * The statements that lead to each version. H2 commits each by itself, so those for H2 must be safe to run again.
     */
    private static List<List<String>> migrations(boolean postgres) {
        return List.of(Stream.concat(TABLES.stream(), (postgres ? POSTGRES_INDEXES : H2_INDEXES).stream())
                .toList());
    }

    /** Brings the tables up to date. Until the transaction ends, other processes that are starting wait. */
    static void migrate(Connection connection, boolean postgres) throws SQLException {
        if (postgres) {
            Sql.execute(connection, "set local lock_timeout = 0; select pg_advisory_xact_lock(" + LOCK + ")");
        }
        // Even "if not exists" takes the right to create, which a role needs only for a migration.
        if (!postgres
                || Sql.query(connection, row -> row.getBoolean(1), "select to_regclass('motet_job_schema') is null")
                        .getFirst()) {
            Sql.execute(connection, "create table if not exists motet_job_schema (version int primary key)");
        }
        int version = Sql.query(connection, row -> row.getInt(1), "select max(version) from motet_job_schema")
                .getFirst();
        List<List<String>> migrations = migrations(postgres);
        if (version > migrations.size()) {
            throw new JobStoreException(
                    "The job tables have version " + version + ", and this Motet knows them up to version "
                            + migrations.size() + ". Use the newer Motet that wrote them. Nothing was changed.",
                    null);
        }
        while (version < migrations.size()) {
            for (String statement : migrations.get(version)) {
                Sql.execute(connection, statement);
            }
            Sql.update(connection, "insert into motet_job_schema values (?)", ++version);
        }
    }
}
