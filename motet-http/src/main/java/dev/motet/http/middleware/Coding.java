package dev.motet.http.middleware;

import dev.motet.fiber.Block;
import dev.motet.http.ResponseHead;
import dev.motet.internal.PrintableLog;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;

/**
 * A content coding and its compressor.
 *
 * @param memory what one compressor allocates, with the buffers around it
 */
record Coding(String name, int memory, ResponseHead.BodyWrapper compressor) {
    private static final int ZLIB_BYTES = 300 * 1024;
    private static final int NATIVE_BYTES = 2 * 1024 * 1024;

    /**
     * The base-2 logarithm of a window of 128 KiB. By default both libraries would take megabytes for each response.
     */
    private static final int WINDOW_LOG = 17;

    private static final int ZSTD_LEVEL = 3;

    /** As quick as gzip, and smaller. Brotli's default is a hundred times slower. */
    private static final int BROTLI_QUALITY = 4;

    static final Coding GZIP = new Coding("gzip", ZLIB_BYTES, out -> new GZIPOutputStream(out, 4096, true));
    static final Coding DEFLATE = new Coding("deflate", ZLIB_BYTES, out -> new DeflaterOutputStream(out, true));

    /**
     * The codings that can be used, best first. The libraries are reached by name, since under the {@code motet}
     * command they belong to the app's class loader, which Motet's classes cannot link to.
     */
    static List<Coding> available() {
        ClassLoader loader = Objects.requireNonNullElse(
                Thread.currentThread().getContextClassLoader(), Coding.class.getClassLoader());
        List<Coding> codings = new ArrayList<>();
        load("zstd", () -> zstd(loader)).ifPresent(codings::add);
        load("br", () -> brotli(loader)).ifPresent(codings::add);
        codings.addAll(List.of(GZIP, DEFLATE));
        return List.copyOf(codings);
    }

    private interface Opener {
        Object open(OutputStream out) throws ReflectiveOperationException;
    }

    private static Opener zstd(ClassLoader loader) throws ReflectiveOperationException {
        Class<?> stream = Class.forName("com.github.luben.zstd.ZstdOutputStreamNoFinalizer", true, loader);
        Constructor<?> create = stream.getConstructor(OutputStream.class, int.class);
        Method setWindowLog = stream.getMethod("setWindowLog", int.class);
        return out -> setWindowLog.invoke(create.newInstance(out, ZSTD_LEVEL), WINDOW_LOG);
    }

    private static Opener brotli(ClassLoader loader) throws ReflectiveOperationException {
        String library = "com.aayushatharva.brotli4j.";
        Class.forName(library + "Brotli4jLoader", true, loader)
                .getMethod("ensureAvailability")
                .invoke(null);
        Class<?> type = Class.forName(library + "encoder.Encoder$Parameters", true, loader);
        Object parameters = type.getConstructor().newInstance();
        type.getMethod("setQuality", int.class).invoke(parameters, BROTLI_QUALITY);
        type.getMethod("setWindow", int.class).invoke(parameters, WINDOW_LOG);
        Constructor<?> create = Class.forName(library + "encoder.BrotliOutputStream", true, loader)
                .getConstructor(OutputStream.class, type);
        return out -> create.newInstance(out, parameters);
    }

    private static Optional<Coding> load(String name, Block<Opener, ReflectiveOperationException> library) {
        try {
            Opener opener = library.run();
            Coding coding = new Coding(name, NATIVE_BYTES, out -> {
                try {
                    return (OutputStream) opener.open(out);
                } catch (ReflectiveOperationException e) {
                    throw new IOException("Cannot make a compressor for " + name, e);
                }
            });
            coding.compressor.wrap(OutputStream.nullOutputStream()).close();
            return Optional.of(coding);
        } catch (ClassNotFoundException absent) {
            return Optional.empty();
        } catch (ReflectiveOperationException | IOException | LinkageError e) {
            PrintableLog.named("dev.motet.http")
                    .log(
                            System.Logger.Level.WARNING,
                            "Responses are not compressed with " + name + ", since its library does not load. Add its"
                                    + " native part for this platform, or take it off the class path.",
                            e);
            return Optional.empty();
        }
    }
}
