package dev.motet.test.sockets;

import dev.motet.test.agent.JdkInternals;
import dev.motet.test.engine.SimulatedRun;
import dev.motet.test.net.Boot;
import dev.motet.test.net.UdpEndpoint;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocketImpl;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketAddress;
import java.net.SocketException;
import java.util.Arrays;
import java.util.Objects;

/** The implementation behind a {@code DatagramSocket} on the simulated network. */
public final class SimulatedDatagramImpl extends DatagramSocketImpl {
    private final JdkSocket<UdpEndpoint> socket;

    public SimulatedDatagramImpl() {
        this(newSocket());
    }

    SimulatedDatagramImpl(JdkSocket<UdpEndpoint> socket) {
        this.socket = socket;
    }

    static JdkSocket<UdpEndpoint> newSocket() {
        return new JdkSocket<>(new UdpEndpoint(Boot.current()), "waits for a datagram");
    }

    @Override
    protected void create() {} // it has its endpoint from the start

    @Override
    protected void bind(int port, InetAddress address) throws SocketException {
        socket.usable().bind(new InetSocketAddress(address, port));
        localPort = socket.local().getPort();
    }

    @Override
    protected void connect(InetAddress address, int port) throws SocketException {
        socket.usable().connect(new InetSocketAddress(address, port));
    }

    @Override
    protected void disconnect() {
        socket.endpoint.disconnect();
    }

    @Override
    protected void send(DatagramPacket packet) throws IOException {
        byte[] bytes =
                Arrays.copyOfRange(packet.getData(), packet.getOffset(), packet.getOffset() + packet.getLength());
        socket.usable().send(bytes, (InetSocketAddress) packet.getSocketAddress());
    }

    @Override
    protected void receive(DatagramPacket packet) throws IOException {
        socket.await(socket.endpoint::isReadable, socket.timeout, "Receive");
        fill(packet, Objects.requireNonNull(socket.endpoint.receive()));
    }

    @Override
    protected int peekData(DatagramPacket packet) throws IOException {
        socket.await(socket.endpoint::isReadable, socket.timeout, "Receive");
        fill(packet, Objects.requireNonNull(socket.endpoint.peek()));
        return packet.getPort();
    }

    private static void fill(DatagramPacket packet, UdpEndpoint.Datagram datagram) {
        int length = Math.min(datagram.bytes().length, JdkInternals.capacityOf(packet));
        System.arraycopy(datagram.bytes(), 0, packet.getData(), packet.getOffset(), length);
        JdkInternals.setReceivedLength(packet, length);
        packet.setSocketAddress(datagram.sender());
    }

    @Override
    protected int peek(InetAddress sender) throws IOException {
        return peekData(new DatagramPacket(new byte[0], 0));
    }

    @Override
    protected void close() {
        socket.close();
    }

    @Override
    public void setOption(int number, Object value) {
        socket.set(number, value);
    }

    @Override
    public Object getOption(int number) {
        return socket.get(number);
    }

    static IllegalStateException noMulticast() {
        return SimulatedRun.present().refusal("used multicast, which is not simulated. Send a datagram to each host");
    }

    @Override
    protected void join(InetAddress group) {
        throw noMulticast();
    }

    @Override
    protected void leave(InetAddress group) {
        throw noMulticast();
    }

    @Override
    protected void joinGroup(SocketAddress group, NetworkInterface via) {
        throw noMulticast();
    }

    @Override
    protected void leaveGroup(SocketAddress group, NetworkInterface via) {
        throw noMulticast();
    }

    @Override
    protected void setTimeToLive(int hops) {
        throw noMulticast();
    }

    @Override
    protected int getTimeToLive() {
        throw noMulticast();
    }

    @Override
    @SuppressWarnings({"deprecation", "removal"})
    protected void setTTL(byte hops) {
        throw noMulticast();
    }

    @Override
    @SuppressWarnings({"deprecation", "removal"})
    protected byte getTTL() {
        throw noMulticast();
    }
}
