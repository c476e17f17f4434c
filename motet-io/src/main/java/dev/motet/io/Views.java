package dev.motet.io;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Objects;

/** The adapters that present a source or a sink as one of the JDK's streams. */
final class Views {
    private Views() {}

    static final class In extends InputStream {
        private final Source source;

        In(Source source) {
            this.source = source;
        }

        @Override
        public int read() throws IOException {
            byte[] one = source.readNBytes(1);
            return one.length == 0 ? -1 : one[0] & 0xFF;
        }

        @Override
        public int read(byte[] buffer, int offset, int length) throws IOException {
            return source.read(buffer, offset, length);
        }

        @Override
        public byte[] readNBytes(int length) throws IOException {
            return source.readNBytes(length);
        }

        @Override
        public int readNBytes(byte[] buffer, int offset, int length) throws IOException {
            Objects.checkFromIndexSize(offset, length, buffer.length);
            byte[] bytes = source.readNBytes(length);
            System.arraycopy(bytes, 0, buffer, offset, bytes.length);
            return bytes.length;
        }

        @Override
        public int available() {
            return source.available();
        }

        @Override
        public void close() throws IOException {
            source.close();
        }
    }

    static final class Out extends OutputStream {
        private final Sink sink;

        Out(Sink sink) {
            this.sink = sink;
        }

        @Override
        public void write(int value) throws IOException {
            sink.write(new byte[] {(byte) value});
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            sink.write(bytes, offset, length);
        }

        @Override
        public void flush() throws IOException {
            sink.flush();
        }

        @Override
        public void close() throws IOException {
            sink.close();
        }
    }
}
