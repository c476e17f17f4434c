package dev.motet.testing;

import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** Collects the warnings and errors that Motet logs, and keeps them off the console, until closed. */
public final class Logs extends Handler implements AutoCloseable {
    private final Logger logger = Logger.getLogger("dev.motet");
    private final BlockingQueue<LogRecord> records = new LinkedBlockingQueue<>();

    public Logs() {
        logger.addHandler(this);
        logger.setUseParentHandlers(false);
    }

    /** Waits for a record whose message contains {@code text}, and drops those before it. */
    public LogRecord await(String text) throws InterruptedException {
        while (true) {
            LogRecord record = records.take();
            if (record.getMessage().contains(text)) {
                return record;
            }
        }
    }

    /** Unlike {@link #messages}, this takes no lock, so it is never a switch point. */
    public boolean isEmpty() {
        return records.isEmpty();
    }

    public List<String> messages() {
        return records.stream().map(LogRecord::getMessage).toList();
    }

    @Override
    public void publish(LogRecord record) {
        if (record.getLevel().intValue() >= Level.WARNING.intValue()) {
            records.add(record);
        }
    }

    @Override
    public void flush() {}

    @Override
    public void close() {
        logger.setUseParentHandlers(true);
        logger.removeHandler(this);
    }
}
