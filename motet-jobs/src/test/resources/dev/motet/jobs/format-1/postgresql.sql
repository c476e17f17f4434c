CREATE TABLE motet_job_queues (
    name character varying(100) NOT NULL,
    next_start timestamp with time zone NOT NULL
);
CREATE TABLE motet_job_schedules (
    name character varying(100) NOT NULL,
    pattern character varying NOT NULL,
    zone character varying(100) NOT NULL,
    next_run timestamp with time zone NOT NULL
);
CREATE TABLE motet_job_schema (
    version integer NOT NULL
);
CREATE TABLE motet_job_signals (
    job character varying(36) NOT NULL,
    ordinal bigint NOT NULL,
    name character varying(200) NOT NULL,
    payload bytea NOT NULL,
    sent timestamp with time zone NOT NULL
);
CREATE TABLE motet_job_steps (
    job character varying(36) NOT NULL,
    name character varying(800) NOT NULL,
    ordinal integer NOT NULL,
    kind character varying(20) NOT NULL,
    sequential boolean NOT NULL,
    result bytea,
    due timestamp with time zone,
    recorded timestamp with time zone NOT NULL
);
CREATE TABLE motet_job_types (
    name character varying(100) NOT NULL,
    queue character varying(100) NOT NULL
);
CREATE TABLE motet_jobs (
    task_instance character varying(36) NOT NULL,
    task_name character varying(100) NOT NULL,
    task_data bytea NOT NULL,
    execution_time timestamp with time zone,
    picked boolean DEFAULT false NOT NULL,
    picked_by character varying(50),
    last_success timestamp with time zone,
    last_failure timestamp with time zone,
    consecutive_failures integer DEFAULT 0 NOT NULL,
    last_heartbeat timestamp with time zone,
    version bigint DEFAULT 1 NOT NULL,
    state character varying(20) NOT NULL,
    nudged boolean DEFAULT false NOT NULL,
    unique_key character varying(400),
    parent character varying(36),
    parent_step character varying(800),
    trace character varying,
    error character varying,
    enqueued timestamp with time zone NOT NULL,
    stopped timestamp with time zone
)
WITH (autovacuum_vacuum_scale_factor='0.02', autovacuum_vacuum_threshold='1000');
INSERT INTO motet_job_queues VALUES ('default', '1970-01-01 00:00:00+00');
INSERT INTO motet_job_schedules VALUES ('yearly', '0 0 29 2 *', 'Europe/Berlin', '2028-02-28 23:00:00+00');
INSERT INTO motet_job_schema VALUES (1);
INSERT INTO motet_job_signals VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 2, 'unread', '\x33', '2027-01-01 11:48:55.198091+00');
INSERT INTO motet_job_steps VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'book > inner', 1, 'DONE', false, NULL, NULL, '2027-01-01 11:48:55.215942+00');
INSERT INTO motet_job_steps VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'book', 2, 'DONE', true, '\x7b226e756d626572223a377d', NULL, '2027-01-01 11:48:55.228037+00');
INSERT INTO motet_job_steps VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'upgrade', 3, 'FAILED', true, '\x7b2274797065223a226a6176612e696f2e494f457863657074696f6e222c226d657373616765223a2266756c6c222c2273716c5374617465223a6e756c6c2c226572726f72436f6465223a302c226669656c6473223a7b7d2c226361757365223a6e756c6c7d', NULL, '2027-01-01 11:48:55.241403+00');
INSERT INTO motet_job_steps VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'slow', 4, 'ABANDONED', true, NULL, NULL, '2027-01-01 11:48:55.438476+00');
INSERT INTO motet_job_steps VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'pause', 5, 'PAUSE', true, NULL, '2027-01-01 11:48:55.441177+00', '2027-01-01 11:48:55.441483+00');
INSERT INTO motet_job_steps VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'legs', 6, 'CHILDREN_DONE', true, NULL, NULL, '2027-01-01 11:48:55.675825+00');
INSERT INTO motet_job_steps VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'seat', 7, 'SIGNALLED', true, '\x2231324122', NULL, '2027-01-01 11:48:55.689324+00');
INSERT INTO motet_job_steps VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'meal', 8, 'TIMED_OUT', true, NULL, '2027-01-01 11:48:55.690864+00', '2027-01-01 11:48:55.694996+00');
INSERT INTO motet_job_steps VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'gate', 9, 'AWAITING_SIGNAL', true, NULL, NULL, '2027-01-01 11:48:55.697144+00');
INSERT INTO motet_job_types VALUES ('Leg', 'default');
INSERT INTO motet_job_types VALUES ('Trip', 'default');
INSERT INTO motet_jobs VALUES ('01a2d114-dd53-7000-af1a-d9df9eb026ee', 'Leg', '\x7b226e756d626572223a327d', '3000-01-01 00:00:00+00', false, NULL, NULL, NULL, 0, NULL, 1, 'QUEUED', false, 'Leg far', NULL, NULL, NULL, NULL, '2027-01-01 11:48:55.251104+00', NULL);
INSERT INTO motet_jobs VALUES ('01a2d114-de16-7000-a2be-d469d5b6943b', 'Leg', '\x7b226e756d626572223a317d', NULL, false, NULL, NULL, NULL, 0, NULL, 3, 'SUCCEEDED', false, NULL, '01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'legs', NULL, NULL, '2027-01-01 11:48:55.446845+00', '2027-01-01 11:48:55.458462+00');
INSERT INTO motet_jobs VALUES ('01a2d114-dd05-7000-ae1c-ccb3b3eca1f6', 'Trip', '\x7b22746f223a225ac3bc72696368222c226c656176696e67223a22323033302d30312d30315430303a30303a30305a227d', NULL, false, NULL, NULL, NULL, 0, NULL, 5, 'WAITING', false, NULL, NULL, NULL, NULL, NULL, '2027-01-01 11:48:55.173044+00', NULL);
INSERT INTO motet_jobs VALUES ('01a2d114-dd1f-7000-af5b-c7ab7ec177e2', 'Leg', '\x7b226e756d626572223a307d', NULL, false, NULL, NULL, NULL, 1, NULL, 3, 'DEAD', false, NULL, NULL, NULL, NULL, 'java.lang.AssertionError', '2027-01-01 11:48:55.199152+00', '2027-01-01 11:48:55.23269+00');
ALTER TABLE ONLY motet_job_queues
    ADD CONSTRAINT motet_job_queues_pkey PRIMARY KEY (name);
ALTER TABLE ONLY motet_job_schedules
    ADD CONSTRAINT motet_job_schedules_pkey PRIMARY KEY (name);
ALTER TABLE ONLY motet_job_schema
    ADD CONSTRAINT motet_job_schema_pkey PRIMARY KEY (version);
ALTER TABLE ONLY motet_job_signals
    ADD CONSTRAINT motet_job_signals_pkey PRIMARY KEY (job, ordinal);
ALTER TABLE ONLY motet_job_steps
    ADD CONSTRAINT motet_job_steps_pkey PRIMARY KEY (job, name);
ALTER TABLE ONLY motet_job_types
    ADD CONSTRAINT motet_job_types_pkey PRIMARY KEY (name);
ALTER TABLE ONLY motet_jobs
    ADD CONSTRAINT motet_jobs_pkey PRIMARY KEY (task_instance);
CREATE INDEX motet_jobs_children ON motet_jobs USING btree (parent, state) WHERE (parent IS NOT NULL);
CREATE INDEX motet_jobs_due ON motet_jobs USING btree (task_name, execution_time) WHERE ((NOT picked) AND (execution_time IS NOT NULL));
CREATE UNIQUE INDEX motet_jobs_keys ON motet_jobs USING btree (unique_key) WHERE (unique_key IS NOT NULL);
CREATE INDEX motet_jobs_running ON motet_jobs USING btree (picked) WHERE picked;
CREATE INDEX motet_jobs_stopped ON motet_jobs USING btree (state, stopped) WHERE (stopped IS NOT NULL);
ALTER TABLE ONLY motet_job_signals
    ADD CONSTRAINT motet_job_signals_job_fkey FOREIGN KEY (job) REFERENCES motet_jobs(task_instance) ON DELETE CASCADE;
ALTER TABLE ONLY motet_job_steps
    ADD CONSTRAINT motet_job_steps_job_fkey FOREIGN KEY (job) REFERENCES motet_jobs(task_instance) ON DELETE CASCADE;
