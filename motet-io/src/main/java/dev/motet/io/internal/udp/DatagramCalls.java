package dev.motet.io.internal.udp;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import dev.motet.internal.Throwables;
import dev.motet.io.internal.CLibrary;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The system calls that receive a datagram with the address that it was sent to, and send one from such an address.
 * They use IP_PKTINFO and IPV6_PKTINFO: see ip(7) and ipv6(7). Neither Netty nor the JDK offers that. It is for 64-bit
 * Linux. One thread receives and sends, and another may wait.
 */
final class DatagramCalls {
    private static final MethodHandle SET_OPTION = CLibrary.link(
            "setsockopt", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_INT, JAVA_INT, ADDRESS, JAVA_INT));
    private static final MethodHandle RECEIVE =
            CLibrary.link("recvmsg", FunctionDescriptor.of(JAVA_LONG, JAVA_INT, ADDRESS, JAVA_INT));
    private static final MethodHandle SEND =
            CLibrary.link("sendmsg", FunctionDescriptor.of(JAVA_LONG, JAVA_INT, ADDRESS, JAVA_INT));
    private static final MethodHandle POLL =
            CLibrary.link("poll", FunctionDescriptor.of(JAVA_INT, ADDRESS, JAVA_LONG, JAVA_INT));

    private static final int IPPROTO_IP = 0;
    private static final int IP_PKTINFO = 8;
    private static final int IPPROTO_IPV6 = 41;
    private static final int IPV6_RECVPKTINFO = 49;
    private static final int AF_INET = 2;
    private static final int MSG_DONTWAIT = 0x40;
    private static final short POLLIN = 1;

    // Offsets in struct msghdr, and in a control message with its in_pktinfo or in6_pktinfo.
    private static final int NAME = 0;
    private static final int NAME_LENGTH = 8;
    private static final int PARTS = 16;
    private static final int PART_COUNT = 24;
    private static final int CONTROL = 32;
    private static final int CONTROL_LENGTH = 40;
    private static final int HEADER_BYTES = 56;
    private static final int CONTROL_LEVEL = 8;
    private static final int IPV4_INTERFACE = 16;
    private static final int IPV6_INTERFACE = 32;

    /** The way back to a datagram's sender: its socket address, and the control message that names our own. */
    @SuppressWarnings("ArrayRecordComponent") // never compared
    record WayBack(byte[] name, byte[] control) {}

    record Received(ByteBuf content, InetSocketAddress sender, WayBack wayBack) {}

    private final int socket;
    private final Arena arena = Arena.ofAuto();
    private final MemorySegment header = arena.allocate(HEADER_BYTES, 8);
    private final MemorySegment part = arena.allocate(16, 8);
    private final MemorySegment name = arena.allocate(128, 8);
    private final MemorySegment control = arena.allocate(64, 8);
    private final MemorySegment data = arena.allocate(64 * 1024);
    private final MemorySegment polled = arena.allocate(16, 8);

    DatagramCalls(int socket) throws SocketException {
        this.socket = socket;
        if (!enable(IPPROTO_IPV6, IPV6_RECVPKTINFO) && !enable(IPPROTO_IP, IP_PKTINFO)) {
            throw new SocketException("The system does not tell to which address a datagram was sent");
        }
        header.set(ADDRESS, NAME, name);
        header.set(ADDRESS, PARTS, part);
        header.set(JAVA_LONG, PART_COUNT, 1);
        header.set(ADDRESS, CONTROL, control);
        part.set(ADDRESS, 0, data);
    }

    private boolean enable(int level, int option) {
        try {
            return (int) SET_OPTION.invokeExact(socket, level, option, arena.allocateFrom(JAVA_INT, 1), 4) == 0;
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Null if none is there. */
    @Nullable
    Received receive(ByteBufAllocator allocator) throws UnknownHostException {
        int size = (int) call(RECEIVE, name.byteSize(), control.byteSize(), data.byteSize());
        if (size < 0) {
            return null;
        }
        // Routing picks the interface of a reply, which need not be the one on which the datagram came.
        control.set(JAVA_INT, control.get(JAVA_INT, CONTROL_LEVEL) == IPPROTO_IP ? IPV4_INTERFACE : IPV6_INTERFACE, 0);
        WayBack wayBack = new WayBack(
                name.asSlice(0, header.get(JAVA_INT, NAME_LENGTH)).toArray(JAVA_BYTE),
                control.asSlice(0, header.get(JAVA_LONG, CONTROL_LENGTH)).toArray(JAVA_BYTE));
        InetSocketAddress sender = address(wayBack.name);
        return new Received(
                allocator.directBuffer(size).writeBytes(data.asSlice(0, size).asByteBuffer()), sender, wayBack);
    }

    /** A struct sockaddr_in or sockaddr_in6. */
    private static InetSocketAddress address(byte[] name) throws UnknownHostException {
        int port = Short.toUnsignedInt(ByteBuffer.wrap(name).getShort(2));
        ByteBuffer fields = ByteBuffer.wrap(name).order(ByteOrder.nativeOrder());
        if (fields.getShort(0) == AF_INET) {
            return new InetSocketAddress(InetAddress.getByAddress(Arrays.copyOfRange(name, 4, 8)), port);
        }
        byte[] host = Arrays.copyOfRange(name, 8, 24);
        int scope = fields.getInt(24);
        return new InetSocketAddress(
                scope == 0 ? InetAddress.getByAddress(host) : Inet6Address.getByAddress(null, host, scope), port);
    }

    /** Whether it was sent at once. */
    boolean send(ByteBuf content, WayBack wayBack) {
        int size = content.readableBytes();
        if (size > data.byteSize()) {
            return false;
        }
        content.getBytes(content.readerIndex(), data.asSlice(0, size).asByteBuffer());
        name.copyFrom(MemorySegment.ofArray(wayBack.name));
        control.copyFrom(MemorySegment.ofArray(wayBack.control));
        return call(SEND, wayBack.name.length, wayBack.control.length, size) >= 0;
    }

    private long call(MethodHandle function, long nameBytes, long controlBytes, long dataBytes) {
        header.set(JAVA_INT, NAME_LENGTH, (int) nameBytes);
        header.set(JAVA_LONG, CONTROL_LENGTH, controlBytes);
        part.set(JAVA_LONG, 8, dataBytes);
        try {
            return (long) function.invokeExact(socket, header, MSG_DONTWAIT);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Blocks its thread until the socket or {@code alarm} can be read, or a signal comes. */
    void awaitDatagram(int alarm) {
        polled.set(JAVA_INT, 0, socket);
        polled.set(JAVA_SHORT, 4, POLLIN);
        polled.set(JAVA_INT, 8, alarm);
        polled.set(JAVA_SHORT, 12, POLLIN);
        try {
            int _ = (int) POLL.invokeExact(polled, 2L, -1);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
