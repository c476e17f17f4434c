package dev.motet.cli.supervisor;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The Unix socket between a supervisor and one serving process. Any thread may send, and one receives. */
final class Line {
    private final SocketChannel socket;
    private final DataInputStream in;
    private final DataOutputStream out;

    Line(SocketChannel socket) {
        this.socket = socket;
        this.in = new DataInputStream(new BufferedInputStream(Channels.newInputStream(socket)));
        this.out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(socket)));
    }

    /** Does nothing if the other process has gone, which the receiver finds out. */
    synchronized void send(Message message) {
        try {
            out.writeUTF(message.verb().name());
            out.writeByte(message.words().size());
            for (String word : message.words()) {
                out.writeUTF(word);
            }
            out.flush();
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
