package replicatedlog;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;

/** A connection that carries messages. */
record Wire(Socket socket, DataInputStream in, DataOutputStream out) implements AutoCloseable {
    static final int PORT = 7000;

    static Wire over(Socket socket) throws IOException {
        return new Wire(
                socket,
                new DataInputStream(new BufferedInputStream(socket.getInputStream())),
                new DataOutputStream(new BufferedOutputStream(socket.getOutputStream())));
    }

    static Wire to(String host, int timeoutMillis) throws IOException {
        Socket socket = new Socket();
        try {
            socket.connect(new InetSocketAddress(host, PORT), timeoutMillis);
            socket.setSoTimeout(timeoutMillis);
            return over(socket);
        } catch (IOException e) {
            socket.close();
            throw e;
        }
    }

    Message call(Message request) throws IOException {
        request.writeTo(out);
        return Message.readFrom(in);
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
