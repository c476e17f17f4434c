package dev.motet.test.disk;

import dev.motet.kernel.Simulator;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The attributes of a file on a simulated disk. Permissions are kept but not enforced, and a file has only one timestamp. */
final class InodeView implements PosixFileAttributeView {
    private record Owner(String getName) implements GroupPrincipal {}

    private static final Owner OWNER = new Owner("simulation");

    private record Attributes(
            Object fileKey,
            boolean isDirectory,
            long size,
            FileTime lastModifiedTime,
            Set<PosixFilePermission> permissions)
            implements PosixFileAttributes {
        @Override
        public UserPrincipal owner() {
            return OWNER;
        }

        @Override
        public GroupPrincipal group() {
            return OWNER;
        }

        @Override
        public FileTime lastAccessTime() {
            return lastModifiedTime;
        }

        @Override
        public FileTime creationTime() {
            return lastModifiedTime;
        }

        @Override
        public boolean isRegularFile() {
            return !isDirectory;
        }

        @Override
        public boolean isSymbolicLink() {
            return false;
        }

        @Override
        public boolean isOther() {
            return false;
        }
    }

    private final Disk disk;
    private final Path path;

    InodeView(Disk disk, Path path) {
        this.disk = disk;
        this.path = path;
    }

    @Override
    public String name() {
        return "posix";
    }

    @Override
    public PosixFileAttributes readAttributes() throws IOException {
        Inode inode = disk.tree.require(path);
        Path real = inode.real;
        if (real != null && !inode.isFolder && inode.modified == null && inode.permissions == null) {
            return disk.real.get(() -> Files.readAttributes(real, PosixFileAttributes.class));
        }
        return new Attributes(
                inode,
                inode.isFolder,
                inode.isFolder ? 0 : inode.content(disk.real).size(),
                Objects.requireNonNullElse(inode.modified, FileTime.from(Simulator.EPOCH)),
                new HashSet<>(Objects.requireNonNullElse(
                        inode.permissions,
                        PosixFilePermissions.fromString(inode.isFolder ? "rwxr-xr-x" : "rw-r--r--"))));
    }

    /** For the calls of {@code Files} that take names, such as {@code "size"} or {@code "posix:*"}. */
    Map<String, Object> read(String names) throws IOException {
        PosixFileAttributes attributes = readAttributes();
        Map<String, Object> all = new TreeMap<>(Map.of(
                "size", attributes.size(),
                "lastModifiedTime", attributes.lastModifiedTime(),
                "lastAccessTime", attributes.lastAccessTime(),
                "creationTime", attributes.creationTime(),
                "isRegularFile", attributes.isRegularFile(),
                "isDirectory", attributes.isDirectory(),
                "isSymbolicLink", false,
                "isOther", attributes.isOther(),
                "fileKey", attributes.fileKey(),
                "permissions", attributes.permissions()));
        List<String> wanted = List.of(names.substring(names.indexOf(':') + 1).split(",", -1));
        if (!wanted.contains("*")) {
            if (!all.keySet().containsAll(wanted)) {
                throw unknown(names);
            }
            all.keySet().retainAll(wanted);
        }
        return all;
    }

    void write(String name, Object value) throws IOException {
        switch (name.substring(name.indexOf(':') + 1)) {
            case "lastModifiedTime" -> setTimes((FileTime) value, null, null);
            case "lastAccessTime", "creationTime" -> setTimes(null, null, null);
            case "permissions" ->
                setPermissions(((Set<?>) value)
                        .stream().map(PosixFilePermission.class::cast).collect(Collectors.toSet()));
            default -> throw unknown(name);
        }
    }

    private static UnsupportedOperationException unknown(String name) {
        return new UnsupportedOperationException("A simulated disk has no attribute " + name);
    }

    @Override
    public void setTimes(@Nullable FileTime modified, @Nullable FileTime accessed, @Nullable FileTime created)
            throws IOException {
        Inode inode = disk.tree.require(path);
        inode.modified = modified == null ? inode.modified : modified;
    }

    @Override
    public void setPermissions(Set<PosixFilePermission> permissions) throws IOException {
        disk.tree.require(path).permissions = Set.copyOf(permissions);
    }

    @Override
    public UserPrincipal getOwner() throws IOException {
        return readAttributes().owner();
    }

    @Override
    public void setOwner(UserPrincipal owner) throws IOException {
        throw new AccessDeniedException(path.toString(), null, "A simulated disk has one owner");
    }

    @Override
    public void setGroup(GroupPrincipal group) throws IOException {
        setOwner(group);
    }
}
