package dev.motet.test.hooks;

import static dev.motet.test.agent.Hook.Kind.CALL;
import static dev.motet.test.agent.Hook.Kind.INSTEAD;
import static dev.motet.test.engine.SimulatedRun.present;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.motet.test.agent.Hook;
import dev.motet.test.disk.Disk;
import dev.motet.test.disk.OpenFile;
import dev.motet.test.disk.SimulatedFileChannel;
import dev.motet.test.net.Boot;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.SyncFailedException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * The hooks for the streams of {@code java.io} on a simulated disk. Such a stream has no real descriptor, so after its run it is
 * closed.
 */
public final class FileStreamHooks {
    private static final String IN = "java.io.FileInputStream";
    private static final String OUT = "java.io.FileOutputStream";
    private static final String RANDOM = "java.io.RandomAccessFile";
    private static final String DESCRIPTOR = "java.io.FileDescriptor";

    // The bits of RandomAccessFile's mode.
    private static final int READ_WRITE = 2;
    private static final int SYNCED = 4 | 8;

    private record Opened(OpenFile file, FileChannel channel) {}

    private record Descriptors(Map<FileDescriptor, Opened> open) {}

    private FileStreamHooks() {}

    private static Map<FileDescriptor, Opened> descriptors() {
        return present().firstProcess().state(Descriptors.class, () -> new Descriptors(new IdentityHashMap<>())).open;
    }

    private static FileDescriptor descriptorOf(Object owner) throws IOException {
        return switch (owner) {
            case FileInputStream in -> in.getFD();
            case FileOutputStream out -> out.getFD();
            case RandomAccessFile file -> file.getFD();
            default -> (FileDescriptor) owner;
        };
    }

    public static boolean isSimulated(Object owner) throws IOException {
        FileDescriptor descriptor = descriptorOf(owner);
        if (descriptor == FileDescriptor.in && owner instanceof FileInputStream) {
            throw present()
                    .refusal("read the standard input, which no seed controls. Pass that code a stream of the test's");
        }
        return !descriptors().isEmpty() && descriptors().containsKey(descriptor);
    }

    private static Opened opened(Object owner) throws IOException {
        return Objects.requireNonNull(descriptors().get(descriptorOf(owner)));
    }

    private static OpenFile file(Object owner) throws IOException {
        return opened(owner).file;
    }

    private static Disk disk() {
        return Boot.current().node.disk();
    }

    private static void open(Object owner, String name, OpenOption... options) throws IOException {
        OpenFile file;
        try {
            file = disk().open(Path.of(name), Set.copyOf(List.of(options)));
        } catch (FileSystemException e) {
            throw new FileNotFoundException(
                    name + " (" + Objects.requireNonNullElse(e.getReason(), "No such file or directory") + ")");
        }
        if (file.isFolder()) {
            throw new FileNotFoundException(name + " (Is a directory)");
        }
        descriptors().put(descriptorOf(owner), new Opened(file, new SimulatedFileChannel(file, true)));
    }

    @Hook(value = INSTEAD, in = IN, member = "open", when = "readsFromDisk")
    public static void openToRead(Object in, String name) throws IOException {
        open(in, name, StandardOpenOption.READ);
    }

    public static boolean readsFromDisk(Object in, String name) {
        return !disk().leavesReal(Path.of(name), false);
    }

    @Hook(value = INSTEAD, in = OUT, member = "open", when = "writesToDisk")
    public static void openToWrite(Object out, String name, boolean appends) throws IOException {
        open(out, name, WRITE, CREATE, appends ? APPEND : TRUNCATE_EXISTING);
    }

    public static boolean writesToDisk(Object out, String name) {
        return !disk().leavesReal(Path.of(name), true);
    }

    @Hook(value = INSTEAD, in = RANDOM, member = "open", when = "opensOnDisk")
    public static void openForRandomAccess(Object file, String name, int mode) throws IOException {
        if ((mode & READ_WRITE) == 0) {
            openToRead(file, name);
        } else {
            open(file, name, StandardOpenOption.READ, WRITE, CREATE, (mode & SYNCED) == 0 ? WRITE : SYNC);
        }
    }

    public static boolean opensOnDisk(Object file, String name, int mode) {
        return !disk().leavesReal(Path.of(name), (mode & READ_WRITE) != 0);
    }

    @Hook(
            value = INSTEAD,
            in = {IN, RANDOM},
            member = "read",
            when = "isSimulated")
    public static int readOne(Object owner) throws IOException {
        byte[] one = new byte[1];
        return readAll(owner, one) < 0 ? -1 : one[0] & 0xff;
    }

    @Hook(
            value = INSTEAD,
            in = {IN, RANDOM},
            member = "read",
            when = "isSimulated")
    public static int readAll(Object owner, byte[] bytes) throws IOException {
        return readPart(owner, bytes, 0, bytes.length);
    }

    @Hook(
            value = INSTEAD,
            in = {IN, RANDOM},
            member = "read",
            when = "isSimulated")
    public static int readPart(Object owner, byte[] bytes, int offset, int length) throws IOException {
        return file(owner).read(ByteBuffer.wrap(bytes, offset, length));
    }

    @Hook(value = INSTEAD, in = OUT, member = "write", when = "isSimulated")
    public static void writeOne(Object owner, int one) throws IOException {
        writeAll(owner, new byte[] {(byte) one});
    }

    @Hook(value = INSTEAD, in = OUT, member = "write", when = "isSimulated")
    public static void writeAll(Object owner, byte[] bytes) throws IOException {
        writePart(owner, bytes, 0, bytes.length);
    }

    @Hook(value = INSTEAD, in = OUT, member = "write", when = "isSimulated")
    public static void writePart(Object owner, byte[] bytes, int offset, int length) throws IOException {
        file(owner).write(ByteBuffer.wrap(bytes, offset, length));
    }

    @Hook(value = INSTEAD, in = RANDOM, when = "isSimulated")
    public static void implWrite(Object owner, int one) throws IOException {
        writeOne(owner, one);
    }

    @Hook(value = INSTEAD, in = RANDOM, when = "isSimulated")
    public static void implWriteBytes(Object owner, byte[] bytes, int offset, int length) throws IOException {
        writePart(owner, bytes, offset, length);
    }

    @Hook(
            value = INSTEAD,
            in = {IN, RANDOM},
            when = "isSimulated")
    public static long length(Object owner) throws IOException {
        return file(owner).size();
    }

    @Hook(value = INSTEAD, in = RANDOM, when = "isSimulated")
    public static void setLength(Object owner, long length) throws IOException {
        file(owner).resize(length);
    }

    @Hook(value = INSTEAD, in = IN, when = "isSimulated")
    public static long position(Object owner) throws IOException {
        return file(owner).position();
    }

    @Hook(value = CALL, in = RANDOM, when = "isSimulatedFile")
    public static long getFilePointer(RandomAccessFile file) throws IOException {
        return position(file);
    }

    public static boolean isSimulatedFile(RandomAccessFile file) throws IOException {
        return isSimulated(file);
    }

    @Hook(value = INSTEAD, in = RANDOM, when = "isSimulated")
    public static void seek(Object owner, long position) throws IOException {
        if (position < 0) {
            throw new IOException("Negative seek offset");
        }
        file(owner).seek(position);
    }

    @Hook(value = INSTEAD, in = IN, when = "isSimulated")
    public static long skip(Object owner, long count) throws IOException {
        seek(owner, position(owner) + count);
        return count;
    }

    @Hook(value = INSTEAD, in = IN, when = "isSimulated")
    public static int available(Object owner) throws IOException {
        return (int) Math.max(0, length(owner) - position(owner));
    }

    @Hook(value = INSTEAD, in = IN, when = "isSimulated")
    public static boolean isRegularFile(Object owner) {
        return true;
    }

    @Hook(
            value = INSTEAD,
            in = {IN, OUT, RANDOM},
            when = "isSimulated")
    public static FileChannel getChannel(Object owner) throws IOException {
        return opened(owner).channel;
    }

    @Hook(value = INSTEAD, in = DESCRIPTOR, when = "isSimulated")
    public static boolean valid(Object descriptor) throws IOException {
        return file(descriptor).isOpen();
    }

    @Hook(value = INSTEAD, in = DESCRIPTOR, when = "isSimulated")
    public static void sync(Object descriptor) throws SyncFailedException {
        try {
            file(descriptor).force();
        } catch (IOException e) {
            throw new SyncFailedException(e.getMessage());
        }
    }

    @Hook(value = INSTEAD, in = DESCRIPTOR, member = "close", when = "isSimulated")
    public static void closeDescriptor(Object descriptor) throws IOException {
        opened(descriptor).channel.close();
        descriptors().remove(descriptorOf(descriptor));
    }
}
