package dev.motet.cli.manager;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The Unix socket over which a manager and one serving process exchange messages. Any thread may send, and one receives. */
final class ControlSocket {
    private final SocketChannel socket;
    private final DataInputStream in;

    ControlSocket(SocketChannel socket) {
        this.socket = socket;
        this.in = new DataInputStream(new BufferedInputStream(Channels.newInputStream(socket)));
    }

    /** Does nothing if the other process has gone, which the receiver finds out. */
    void send(Message message) {
        send(encode(message));
    }

    /** Encodes a message ahead of time, so that {@link #send(ByteBuffer)} can send it any number of times. */
    static ByteBuffer encode(Message message) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (DataOutputStream out = new DataOutputStream(bytes)) {
            out.writeUTF(message.verb().name());
            out.writeByte(message.words().size());
            for (String word : message.words()) {
                out.writeUTF(word);
            }
        } catch (IOException e) {
            throw new IllegalArgumentException("A word of " + message.verb() + " is too long", e);
        }
        return ByteBuffer.allocateDirect(bytes.size()).put(bytes.toByteArray());
    }

    /** Allocates nothing, and so works in a full heap. */
    synchronized void send(ByteBuffer message) {
        try {
            message.rewind();
            while (message.hasRemaining()) {
                socket.write(message);
            }
        } catch (IOException gone) {
            close();
        }
    }

    /** Null once the other process has gone. */
    @Nullable
    Message receive() {
        try {
            Message.Verb verb = Message.Verb.valueOf(in.readUTF());
            List<String> words = new ArrayList<>();
            for (int left = in.readByte(); left > 0; left--) {
                words.add(in.readUTF());
            }
            return new Message(verb, words);
        } catch (IOException gone) {
            close();
            return null;
        }
    }

    private void close() {
        Workspace.closeQuietly(socket);
    }
}
