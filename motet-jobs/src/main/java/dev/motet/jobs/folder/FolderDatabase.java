package dev.motet.jobs.folder;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.ThreadPool;
import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import dev.motet.kernel.Simulator;
import dev.motet.sync.Semaphore;
import java.io.Closeable;
import java.io.IOException;
import java.io.PrintWriter;
import java.lang.System.Logger.Level;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * An H2 database in a folder, with one connection that is lent to one caller at a time. So nothing is ever written in the middle
 * of another transaction, and no transaction meets a lock. The database is closed when another process wants it, or after an
 * error of the disk, and opened again for the next caller. Safe from any thread.
 */
public final class FolderDatabase implements DataSource, AutoCloseable {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.jobs");

    private static final Duration BORROW_TIMEOUT = Duration.ofSeconds(30);

    /** How often this looks for a process that waits, and so about how long a turn lasts while there is one. */
    private static final Duration TURN_LENGTH = Duration.ofMillis(100);

    private static final int LOANS_PER_COMPACTION = 32;

    private final Path folder;
    private final FolderLock folderLock;
    private volatile boolean closed;
    private boolean alone;

    /** The holder of this permit has the connection, and owns the fields below. */
    private final Semaphore loan = new Semaphore(1);

    private @Nullable DatabaseFile file;
    private long loans;

    private FolderDatabase(Path folder) throws IOException {
        this.folder = folder;
        folderLock = new FolderLock(folder.resolve("jobs.lock"));
    }

    /** Makes the folder and the database if they are missing. */
    public static FolderDatabase open(Path path) throws IOException, SQLException {
        Path folder = path.toAbsolutePath();
        create(folder);
        FolderDatabase database = new FolderDatabase(folder);
        try (Connection _ = database.getConnection()) {
            database.alone = database.folderLock.arrive();

        } catch (Throwable e) {
            throw Throwables.rethrow(Throwables.closeAfter(e, database));
        }
        if (Simulator.current() == null) { // a simulated host has one process
            Thread.ofPlatform().name("motet-jobs-folder").daemon().start(database::giveWayWhenAsked);
        }
        return database;
    }

    private static void create(Path folder) throws IOException {
        if (!Files.isDirectory(folder)) {
            Files.createDirectories(folder);
            if (folder.getFileSystem().supportedFileAttributeViews().contains("posix")) {
                Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwx------"));
            }
        }
    }

    /** Whether no other process was using the folder when this opened it. */
    public boolean wasAlone() {
        return alone;
    }

    @Override
    public Connection getConnection() throws SQLException {
        if (!Fibers.moveOnAfter(BORROW_TIMEOUT, () -> loan.acquire())) {
            throw new SQLTransientConnectionException(
                    "The job store in " + folder + " has one connection, which has not"
                            + " been free for " + BORROW_TIMEOUT.toSeconds()
                            + " s. Keep its transactions short, and do not wait"
                            + " in one for other work on the store.");
        }

        try {
            if (closed) {
                throw new SQLException("The job store in " + folder + " is closed.");
            }
            if (file == null) {
                file = connect();
            }
            return lend(file);
        } catch (Throwable e) {
            loan.release();
            throw e;
        }
    }

    private DatabaseFile connect() throws SQLException {
        try {
            if (!Fibers.moveOnAfter(BORROW_TIMEOUT, folderLock::take)) {
                throw new SQLTransientConnectionException(
                        "Another Jobs holds the store in " + folder + ", and has not given" + " way for "
                                + BORROW_TIMEOUT.toSeconds() + " s. Close that one, or share it.");
            }

            try {
                return FolderDatabase.<DatabaseFile, Exception>onDisk(() -> DatabaseFile.open(folder));
            } catch (Throwable e) {
                throw Throwables.rethrow(Throwables.closeAfter(e, folderLock::giveUp));
            }
        } catch (IOException e) {
            throw new SQLException("The job store in " + folder + " cannot be used: " + e, e);
        }
    }

    /** Runs {@code work} off the caller's loop, and out of reach of an interrupt, which would close H2's file. */
    private static <T, X extends Exception> T onDisk(Block<T, X> work) throws X {
        return Fibers.shield(() -> Thread.currentThread().isVirtual() && Simulator.current() == null
                ? ThreadPool.shared().run(work)
                : work.run());
    }

    private Connection lend(DatabaseFile open) {
        AtomicBoolean returned = new AtomicBoolean();
        InvocationHandler calls = (_, method, arguments) -> {
            if (method.getName().equals("close")) {
                if (!returned.getAndSet(true)) {
                    takeBack(open);
                }
                return null;
            }
            try {
                return method.invoke(open.connection, arguments);
            } catch (InvocationTargetException e) {
                throw Objects.requireNonNull(e.getCause());
            }
        };
        return (Connection)
                Proxy.newProxyInstance(Connection.class.getClassLoader(), new Class<?>[] {Connection.class}, calls);
    }

    private void takeBack(DatabaseFile open) {
        try {
            if (open.isBroken()) {
                disconnect();
            } else if (++loans % LOANS_PER_COMPACTION == 0) {
                var _ = onDisk(open::compact);
            }
        } catch (SQLException | RuntimeException e) {
            LOG.log(Level.WARNING, "The job store in " + folder + " failed, and is opened again", e);
            disconnect();
        } finally {
            loan.release();
        }
    }

    private void disconnect() {
        DatabaseFile open = file;
        file = null;
        try (Closeable _ = folderLock::giveUp) {
            if (open != null) {
                var _ = onDisk(() -> {
                    open.close();
                    return true;
                });
            }
        } catch (IOException | SQLException | RuntimeException e) {
            LOG.log(
                    Level.WARNING,
                    "The job store in " + folder + " did not close cleanly. What was committed is kept.",
                    e);
        }
    }

    private void giveWayWhenAsked() {
        for (; !closed; Fibers.sleep(TURN_LENGTH)) {
            try {
                if (folderLock.isWanted()) {
                    loan.withPermit(this::disconnect);
                }
            } catch (IOException e) {
                LOG.log(Level.DEBUG, "The lock of the job store could not be read", e);
            }
        }
    }

    /** Waits a while for whoever has the connection. */
    @Override
    public void close() throws IOException {
        closed = true;

        try (folderLock) {
            Fibers.shield(() -> Fibers.moveOnAfter(BORROW_TIMEOUT, () -> loan.withPermit(this::disconnect)));
        }
    }

    @Override
    public Connection getConnection(String user, String password) throws SQLException {
        throw new SQLFeatureNotSupportedException("The job store has no users.");
    }

    @Override
    public @Nullable PrintWriter getLogWriter() {
        return null;
    }

    @Override
    public void setLogWriter(PrintWriter writer) {}

    @Override
    public int getLoginTimeout() {
        return 0;
    }

    @Override
    public void setLoginTimeout(int seconds) {}

    @Override
    public java.util.logging.Logger getParentLogger() throws SQLFeatureNotSupportedException {
        throw new SQLFeatureNotSupportedException();
    }

    @Override
    public <T> T unwrap(Class<T> type) throws SQLException {
        throw new SQLException("The job store wraps no " + type.getName() + ".");
    }

    @Override
    public boolean isWrapperFor(Class<?> type) {
        return false;
    }
}
