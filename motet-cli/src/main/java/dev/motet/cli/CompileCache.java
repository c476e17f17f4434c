package dev.motet.cli;

import dev.motet.cli.manager.Folders;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.zip.CRC32;

/**
 * The cache of the last {@link Compilation} of one program, kept in the user's cache folder with the fingerprint of each {@link
 * CompilerInput}. An entry that is stale, damaged or of another format counts as absent, and one that cannot be written is left
 * out.
 */
final class CompileCache {
    private static final String FORMAT = "motet-compilation 1";
    private static final int MAX_ENTRIES = 200;
    private static final int MAX_ENTRY_BYTES = 4 << 20;

    /** The minor version of a class that needs {@code --enable-preview}, which is slow to ask about. */
    private static final short PREVIEW_MINOR_VERSION = -1;

    private final Path entry;

    /** All that decides a compilation, apart from what is on disk. */
    private final byte[] request;

    CompileCache(Path folder, Path file, List<Path> libraries) {
        List<String> words = new ArrayList<>(List.of(
                FORMAT,
                System.getProperty("java.runtime.version"),
                System.getProperty("java.class.path"),
                System.getProperty("user.dir"),
                file.toString()));
        for (Path library : libraries) {
            words.add(library.toString());
        }
        request = String.join("\0", words).getBytes(StandardCharsets.UTF_8);
        entry = folder.resolve(Integer.toHexString(checksum(request, request.length)));
    }

    Optional<Compilation> find() {
        try {
            byte[] bytes = Files.size(entry) > MAX_ENTRY_BYTES ? new byte[0] : Files.readAllBytes(entry);
            int length = bytes.length - Integer.BYTES;
            boolean whole = length > 0 && ByteBuffer.wrap(bytes).getInt(length) == checksum(bytes, length);
            return whole ? read(new DataInputStream(new ByteArrayInputStream(bytes))) : Optional.empty();
        } catch (IOException | InvalidPathException absentOrStale) {
            return Optional.empty();
        }
    }

    private Optional<Compilation> read(DataInputStream in) throws IOException {
        if (!Arrays.equals(readBytes(in), request)) {
            return Optional.empty();
        }
        for (int left = in.readInt(); left > 0; left--) {
            CompilerInput input = new CompilerInput(CompilerInput.Kind.valueOf(in.readUTF()), Path.of(in.readUTF()));
            if (!Arrays.equals(readBytes(in), input.fingerprint())) {
                return Optional.empty();
            }
        }
        String packageName = in.readUTF();
        List<String> typeNames = new ArrayList<>();
        for (int left = in.readInt(); left > 0; left--) {
            typeNames.add(in.readUTF());
        }
        Map<String, byte[]> classFiles = new HashMap<>();
        for (int left = in.readInt(); left > 0; left--) {
            classFiles.put(in.readUTF(), readBytes(in));
        }
        return Optional.of(new Compilation(packageName, typeNames, classFiles));
    }

    /** Stores a compilation. {@code fingerprints} has each input as it was when the compiler first read it. */
    void keep(Compilation compilation, Map<CompilerInput, byte[]> fingerprints) {
        for (byte[] classFile : compilation.classFiles().values()) {
            if (ByteBuffer.wrap(classFile).getShort(4) == PREVIEW_MINOR_VERSION) {
                return;
            }
        }
        File draft = new File(entry + "." + ProcessHandle.current().pid());
        try {
            byte[] bytes = write(compilation, fingerprints);
            if (bytes.length <= MAX_ENTRY_BYTES) {
                Files.move(Files.write(draft.toPath(), bytes), entry, StandardCopyOption.ATOMIC_MOVE);
                Folders.keepNewest(
                        Objects.requireNonNull(draft.getParentFile()), "\\p{XDigit}+(\\.\\d+)?", MAX_ENTRIES);
            }
        } catch (IOException notWritable) {
            boolean _ = draft.delete();
        }
    }

    private byte[] write(Compilation compilation, Map<CompilerInput, byte[]> fingerprints) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        writeBytes(out, request);
        out.writeInt(fingerprints.size());
        for (Map.Entry<CompilerInput, byte[]> fingerprint : fingerprints.entrySet()) {
            out.writeUTF(fingerprint.getKey().kind().name());
            out.writeUTF(fingerprint.getKey().path().toString());
            writeBytes(out, fingerprint.getValue());
        }
        out.writeUTF(compilation.packageName());
        out.writeInt(compilation.typeNames().size());
        for (String name : compilation.typeNames()) {
            out.writeUTF(name);
        }
        out.writeInt(compilation.classFiles().size());
        for (Map.Entry<String, byte[]> type : compilation.classFiles().entrySet()) {
            out.writeUTF(type.getKey());
            writeBytes(out, type.getValue());
        }
        out.writeInt(checksum(bytes.toByteArray(), bytes.size()));
        return bytes.toByteArray();
    }

    private static byte[] readBytes(DataInputStream in) throws IOException {
        return in.readNBytes(Math.max(0, in.readInt()));
    }

    private static void writeBytes(DataOutputStream out, byte[] bytes) throws IOException {
        out.writeInt(bytes.length);
        out.write(bytes);
    }

    private static int checksum(byte[] bytes, int length) {
        CRC32 crc = new CRC32();
        crc.update(bytes, 0, length);
        return (int) crc.getValue();
    }
}
