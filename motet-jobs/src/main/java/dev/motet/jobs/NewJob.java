package dev.motet.jobs;

import java.util.Objects;

/** A job that has been checked, and is ready to be stored. */
@SuppressWarnings("ArrayRecordComponent")
record NewJob(String type, byte[] arguments) {
    static NewJob of(Object job) {
        Class<?> record = Objects.requireNonNull(job, "job").getClass();
        String type = Names.ofType(record);
        String what = "The arguments of " + type;
        byte[] json = Values.write(job, what);
        JsonLosses.requireNone(
                job, Values.read(json, record, what), what); // so that the caller learns of it, and not a worker
        return new NewJob(type, json);
    }
}
