package dev.motet.io.dns;

import dev.motet.io.internal.dns.Entry;
import java.net.InetSocketAddress;

/**
 * A question that a client asks a {@link DnsServer}. Immutable.
 *
 * @param name in ASCII and lower case, with no final dot
 * @param type the number of the type of record that is wanted, as in {@link DnsRecord#type}
 * @param client who asks; over UDP, this can be forged
 */
public record Question(String name, int type, InetSocketAddress client) {
    /** Whether records of this class are wanted. */
    public boolean asksFor(Class<? extends DnsRecord> wanted) {
        return type == RecordTypes.numberOf(wanted) || type == Entry.ANY;
    }
}
