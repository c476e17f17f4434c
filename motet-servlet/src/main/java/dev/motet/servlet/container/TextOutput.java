package dev.motet.servlet.container;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.charset.Charset;

/** Encodes text straight into the response's buffer, so that no other buffer needs flushing or resetting. */
final class TextOutput extends Writer {
    private final Output output;
    private final ByteArrayOutputStream encoded = new ByteArrayOutputStream();
    private final Writer encoder;

    private TextOutput(Output output, Charset charset) {
        this.output = output;
        this.encoder = new OutputStreamWriter(encoded, charset);
    }

    /** A {@code PrintWriter} stays closed, which an included servlet or an error must not cause. */
    static PrintWriter open(Output output, Charset charset) {
        TextOutput text = new TextOutput(output, charset);
        return new PrintWriter(text) {
            @Override
            public void close() {
                try {
                    text.close();
                } catch (IOException e) {
                    setError();
                }
            }
        };
    }

    @Override
    public void write(char[] chars, int offset, int length) throws IOException {
        encoder.write(chars, offset, length);
        encoder.flush();
        try {
            encoded.writeTo(output);
        } finally {
            encoded.reset();
        }
    }

    @Override
    public void flush() throws IOException {
        output.flush();
    }

    @Override
    public void close() throws IOException {
        output.close();
    }
}
