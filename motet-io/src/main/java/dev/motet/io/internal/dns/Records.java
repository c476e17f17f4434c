package dev.motet.io.internal.dns;

import dev.motet.internal.Throwables;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.CorruptedFrameException;
import io.netty.handler.codec.dns.DefaultDnsRawRecord;
import io.netty.handler.codec.dns.DefaultDnsRecordDecoder;
import io.netty.handler.codec.dns.DefaultDnsRecordEncoder;
import io.netty.handler.codec.dns.DnsRecord;
import io.netty.handler.codec.dns.DnsRecordDecoder;
import io.netty.handler.codec.dns.DnsRecordType;

/** The parser and writer of the data inside records, which Netty leaves as raw bytes. */
public final class Records {
    /** Gives records whose data is checked, and stands alone: names in it no longer point into the message. */
    public static final DnsRecordDecoder DECODER = new DefaultDnsRecordDecoder() {
        @Override
        protected DnsRecord decodeRecord(
                String name, DnsRecordType type, int dnsClass, long ttl, ByteBuf message, int offset, int length) {
            ByteBuf data = message.duplicate().setIndex(offset, offset + length);
            byte[] whole = dnsClass == Packet.CLASS_IN ? expand(type.intValue(), data) : ByteBufUtil.getBytes(data);
            return new DefaultDnsRawRecord(name, type, dnsClass, ttl, Unpooled.wrappedBuffer(whole));
        }
    };

    private static final class NameWriter extends DefaultDnsRecordEncoder {
        void write(String name, ByteBuf target) {
            try {
                encodeName(name, target);
            } catch (Exception e) {
                throw Throwables.rethrow(e); // declared, but only ever unchecked
            }
        }
    }

    private static final NameWriter NAME_WRITER = new NameWriter();

    /** A builder of a record's data. */
    public static final class Writer {
        private final ByteBuf bytes = Unpooled.buffer();

        public Writer name(String name) {
            NAME_WRITER.write(name, bytes);
            return this;
        }

        public Writer u16(int value) {
            bytes.writeShort(value);
            return this;
        }

        public Writer u32(long value) {
            bytes.writeInt((int) value);
            return this;
        }

        /** A string of up to 255 bytes, after its length. */
        public Writer string(byte[] source, int from, int to) {
            bytes.writeByte(to - from).writeBytes(source, from, to - from);
            return this;
        }

        private Writer copy(ByteBuf source, int count) {
            bytes.writeBytes(source, count);
            return this;
        }

        private Writer copyName(ByteBuf source) {
            if (!source.isReadable()) {
                throw new CorruptedFrameException("a record lacks a name");
            }
            return name(Names.read(source));
        }

        public byte[] toBytes() {
            return ByteBufUtil.getBytes(bytes);
        }
    }

    private Records() {}

    private static byte[] expand(int type, ByteBuf data) {
        Writer whole = new Writer();
        switch (type) {
            case Entry.A -> whole.copy(data, 4);
            case Entry.AAAA -> whole.copy(data, 16);
            case Entry.NS, Entry.CNAME, Entry.PTR -> whole.copyName(data);
            case Entry.MX -> whole.copy(data, 2).copyName(data);
            case Entry.SRV -> whole.copy(data, 6).copyName(data);
            case Entry.SOA -> whole.copyName(data).copyName(data).copy(data, 20);
            case Entry.TXT -> {
                while (data.isReadable()) {
                    whole.copy(data, 1 + data.getUnsignedByte(data.readerIndex()));
                }
            }
            default -> whole.copy(data, data.readableBytes());
        }
        if (data.isReadable()) {
            throw new CorruptedFrameException("a record is too long for its type");
        }
        return whole.toBytes();
    }

    /** The name that a CNAME record leads to. */
    public static String target(Entry alias) {
        return Names.read(Unpooled.wrappedBuffer(alias.data()));
    }

    /** How long an SOA record lets an absence be remembered (RFC 2308, 5). */
    public static long negativeTtl(Entry soa) {
        return Math.min(soa.ttlSeconds(), Unpooled.wrappedBuffer(soa.data()).getUnsignedInt(soa.data().length - 4));
    }
}
