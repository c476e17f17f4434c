package dev.motet.io.dns;

import dev.motet.io.internal.dns.Names;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;

/**
 * A DNS resource record. Immutable. Each name in it is kept in ASCII and lower case, with no final dot; the root is
 * ".". A time is sent in whole seconds. Constructors throw {@link IllegalArgumentException} for what DNS cannot carry.
 */
public sealed interface DnsRecord {
    /** The name that the record belongs to. */
    String name();

    /** How long the record may be remembered. */
    Duration ttl();

    /** The number of its type, such as 15 for MX. */
    default int type() {
        return RecordTypes.numberOf(getClass());
    }

    /** An A record, which gives an IPv4 address. */
    record A(String name, Duration ttl, Inet4Address address) implements DnsRecord {
        /** Checks the name and the time. */
        public A {
            name = owner(name, ttl);
            Objects.requireNonNull(address, "address");
        }

        /** From an address such as "192.0.2.1". */
        public A(String name, Duration ttl, String address) {
            this(name, ttl, Inet4Address.ofLiteral(address));
        }
    }

    /** An AAAA record, which gives an IPv6 address. */
    record Aaaa(String name, Duration ttl, Inet6Address address) implements DnsRecord {
        /** Checks the name and the time. */
        public Aaaa {
            name = owner(name, ttl);
            Objects.requireNonNull(address, "address");
        }

        /** From an address such as "2001:db8::1". */
        public Aaaa(String name, Duration ttl, String address) {
            this(name, ttl, ipv6(address));
        }

        private static Inet6Address ipv6(String literal) {
            if (Inet6Address.ofLiteral(literal) instanceof Inet6Address address) {
                return address;
            }
            throw new IllegalArgumentException(literal + " stands for an IPv4 address. Put that in an A record.");
        }
    }

    /** A CNAME record, which says that the name is an alias of {@code target}. */
    record Cname(String name, Duration ttl, String target) implements DnsRecord {
        /** Checks the names and the time. */
        public Cname {
            name = owner(name, ttl);
            target = Names.canonical(target);
        }
    }

    /** An MX record, which names a mail server. Lower preferences are tried first. */
    record Mx(String name, Duration ttl, int preference, String exchange) implements DnsRecord {
        /** The preference is from 0 to 65535. */
        public Mx {
            name = owner(name, ttl);
            check("preference", preference, 0xffff);
            exchange = Names.canonical(exchange);
        }
    }

    /** A TXT record, which holds text as UTF-8. A string of over 255 bytes is sent as several. */
    record Txt(String name, Duration ttl, List<String> strings) implements DnsRecord {
        /** Copies the list. */
        public Txt {
            name = owner(name, ttl);
            strings = List.copyOf(strings);
        }

        /** From one string. */
        public Txt(String name, Duration ttl, String text) {
            this(name, ttl, List.of(text));
        }

        /** The strings joined with nothing between them, as SPF and DKIM read them. */
        public String text() {
            return String.join("", strings);
        }
    }

    /**
     * An SRV record, which says where a service runs. Lower priorities are tried first, and equal ones in proportion to
     * their weights.
     */
    record Srv(String name, Duration ttl, int priority, int weight, int port, String target) implements DnsRecord {
        /** The priority, weight and port are each from 0 to 65535. */
        public Srv {
            name = owner(name, ttl);
            check("priority", priority, 0xffff);
            check("weight", weight, 0xffff);
            check("port", port, 0xffff);
            target = Names.canonical(target);
        }
    }

    /** A PTR record, which points to another name, as from an address under {@code in-addr.arpa} to its host. */
    record Ptr(String name, Duration ttl, String target) implements DnsRecord {
        /** Checks the names and the time. */
        public Ptr {
            name = owner(name, ttl);
            target = Names.canonical(target);
        }
    }

    /** An NS record, which names a name server of a zone. */
    record Ns(String name, Duration ttl, String server) implements DnsRecord {
        /** Checks the names and the time. */
        public Ns {
            name = owner(name, ttl);
            server = Names.canonical(server);
        }
    }

    /**
     * An SOA record, which describes a zone. {@code negativeTtl} is how long the absence of a name or record may be
     * remembered.
     */
    record Soa(
            String name,
            Duration ttl,
            String server,
            String mailbox,
            long serial,
            Duration refresh,
            Duration retry,
            Duration expire,
            Duration negativeTtl)
            implements DnsRecord {
        /** The serial, and each of the last four times in seconds, must fit 32 unsigned bits. */
        public Soa {
            name = owner(name, ttl);
            server = Names.canonical(server);
            mailbox = Names.canonical(mailbox);
            check("serial", serial, 0xffff_ffffL);
            for (Duration time : List.of(refresh, retry, expire, negativeTtl)) {
                check("time in seconds", time.toSeconds(), 0xffff_ffffL);
            }
        }
    }

    /** A record of a type that has no class here, with its data as it is on the wire, in hexadecimal. */
    record Other(String name, Duration ttl, @Override int type, String hex) implements DnsRecord {
        /** Refuses a type that has a class here, and more than 65,535 bytes of data. */
        public Other {
            name = owner(name, ttl);
            check("type", type, 0xffff);
            check("length", hex.length() / 2, 0xffff);
            if (RecordTypes.hasClass(type)) {
                throw new IllegalArgumentException("Type " + type + " has a class of its own in DnsRecord. Use that.");
            }
            hex = HexFormat.of().formatHex(HexFormat.of().parseHex(hex));
        }

        /** The data as bytes. */
        public byte[] data() {
            return HexFormat.of().parseHex(hex);
        }
    }

    private static String owner(String name, Duration ttl) {
        check("TTL in seconds", ttl.toSeconds(), Integer.MAX_VALUE);
        return Names.canonical(name);
    }

    private static void check(String field, long value, long most) {
        if (value < 0 || value > most) {
            throw new IllegalArgumentException(
                    "A record's " + field + " cannot be " + value + ". Use 0 to " + most + ".");
        }
    }
}
