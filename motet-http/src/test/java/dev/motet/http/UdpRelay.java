package dev.motet.http;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.Arrays;
import java.util.function.UnaryOperator;

/** Stands between one client and a server on loopback, and changes their datagrams. One that becomes empty is dropped. */
final class UdpRelay implements AutoCloseable {
    private final DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress());

    UdpRelay(int serverPort, UnaryOperator<byte[]> toServer, UnaryOperator<byte[]> toClient) throws IOException {
        SocketAddress server = new InetSocketAddress(InetAddress.getLoopbackAddress(), serverPort);
        Thread.ofPlatform().daemon().start(() -> relay(server, toServer, toClient));
    }

    int port() {
        return socket.getLocalPort();
    }

    private void relay(SocketAddress server, UnaryOperator<byte[]> toServer, UnaryOperator<byte[]> toClient) {
        SocketAddress client = server;
        try {
            while (true) {
                DatagramPacket packet = new DatagramPacket(new byte[2048], 2048);
                socket.receive(packet);
                boolean answer = packet.getSocketAddress().equals(server);
                client = answer ? client : packet.getSocketAddress();
                byte[] bytes =
                        (answer ? toClient : toServer).apply(Arrays.copyOf(packet.getData(), packet.getLength()));
                if (bytes.length > 0) {
                    socket.send(new DatagramPacket(bytes, bytes.length, answer ? client : server));
                }
            }
        } catch (IOException closed) {
            // The test is over.
        }
    }

    @Override
    public void close() {
        socket.close();
    }
}
