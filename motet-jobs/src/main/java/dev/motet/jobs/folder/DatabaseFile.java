package dev.motet.jobs.folder;

import java.io.IOException;
import java.lang.reflect.Field;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.SQLException;
import java.util.Properties;
import org.h2.engine.SessionLocal;
import org.h2.jdbc.JdbcConnection;
import org.h2.mvstore.MVStore;

/**
 * An open H2 database file, with the settings that H2 needs in order to keep every commit through a crash. One thread
 * uses it at a time.
 */
final class DatabaseFile implements AutoCloseable {
    private static final String NAME = "jobs";
    static final String SUFFIX = ".mv.db";

    /** Each commit is written at once, and synced, so the space of older versions can be used again at once. */
    private static final String SETTINGS = ";WRITE_DELAY=0;RETENTION_TIME=0;MAX_COMPACT_TIME=0;DB_CLOSE_ON_EXIT=FALSE"
            + ";TRACE_LEVEL_FILE=0;QUERY_CACHE_SIZE=64;ANALYZE_AUTO=0";

    /** So that a write which is cut short has overwritten nothing that the last whole version names. */
    private static final int VERSIONS_TO_KEEP = 5;

    private static final int TARGET_FILL_PERCENT = 50;
    private static final int COMPACTION_BYTES = 1 << 20;

    final JdbcConnection connection;
    private final MVStore store;

    private DatabaseFile(Path name) throws SQLException {
        connection =
                new JdbcConnection("jdbc:h2:" + SyncedPath.newName(name) + SETTINGS, new Properties(), "", "", false);
        store = ((SessionLocal) connection.getSession())
                .getDatabase()
                .getStore()
                .getMvStore();
        store.setVersionsToKeep(VERSIONS_TO_KEEP);
        try {
            writeOnlyWholeTransactions();
        } catch (ReflectiveOperationException | RuntimeException e) {
            connection.close();
            throw new SQLException(
                    "This version of H2 cannot hold jobs safely. Use the one that motet-jobs depends on.", e);
        }
    }

    /**
     * H2 writes part of a large transaction when that fills its buffer. After a crash in the commit of one, it leaves the rows locked
     * for good. The buffer's size is no setting of a database, and zero stands for no limit.
     */
    private void writeOnlyWholeTransactions() throws ReflectiveOperationException {
        Field bufferSize = MVStore.class.getDeclaredField("autoCommitMemory");
        bufferSize.setAccessible(true);
        bufferSize.setInt(store, 0);
    }

    static DatabaseFile open(Path folder) throws IOException, SQLException {
        Path file = folder.resolve(NAME + SUFFIX);
        if (!Files.exists(file)) {
            create(file);
        }
        for (Path each = folder; each != null; each = each.getParent()) {
            syncNames(each);
        }
        return new DatabaseFile(folder.resolve(NAME));
    }

    /**
     * Creates the file under another name and then renames it, since H2 cannot open one whose creation was cut short.
     */
    private static void create(Path file) throws IOException, SQLException {
        Path draft = file.resolveSibling("draft" + SUFFIX);
        Files.deleteIfExists(draft);
        new DatabaseFile(file.resolveSibling("draft")).close();
        Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    }

    private static void syncNames(Path folder) throws IOException {
        FileChannel names;
        try {
            names = FileChannel.open(folder);
        } catch (AccessDeniedException e) {
            return; // Windows opens no folder, and one that cannot be read was not made here
        }
        try (names) {
            names.force(true);
        }
    }

    /** H2 closes its file after an error of the disk. */
    boolean isBroken() throws SQLException {
        return connection.isClosed() || store.isClosed();
    }

    /** Frees a little space. With no write delay, H2 has no thread that would. */
    boolean compact() {
        return store.compact(TARGET_FILL_PERCENT, COMPACTION_BYTES);
    }

    @Override
    public void close() throws SQLException {
        connection.close();
    }
}
