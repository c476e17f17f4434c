package dev.motet.io.dns;

import dev.motet.io.internal.dns.Entry;
import dev.motet.io.internal.dns.Packet;
import dev.motet.io.internal.dns.Records;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;

/** The answer that a {@link DnsServer.Handler} gives to a question. Immutable. */
public final class Answer {
    private final int code;
    private final List<Entry> entries;

    private Answer(int code, List<? extends DnsRecord> records) {
        this.code = code;
        this.entries = records.stream().map(RecordTypes::encode).toList();
    }

    /**
     * An answer that says that the name exists. The client gets only the aliases and the records of the type that it
     * asked for, so a handler may give all the records of the name. If that leaves none, an SOA record among them tells
     * the client how long it may remember their absence.
     */
    public static Answer of(List<? extends DnsRecord> records) {
        return new Answer(Packet.NO_ERROR, records);
    }

    /** Like {@link #of(List)}. */
    public static Answer of(DnsRecord... records) {
        return of(List.of(records));
    }

    /** The name does not exist (NXDOMAIN). */
    public static Answer noSuchName() {
        return new Answer(Packet.NO_SUCH_NAME, List.of());
    }

    /** Like {@link #noSuchName()}, and the client may remember so for as long as {@code zone} says. */
    public static Answer noSuchName(DnsRecord.Soa zone) {
        return new Answer(Packet.NO_SUCH_NAME, List.of(zone));
    }

    /** This server does not answer for that name or that client (REFUSED). */
    public static Answer refused() {
        return new Answer(Packet.REFUSED, List.of());
    }

    /** The reply to {@code query}, of at most {@code limit} bytes. */
    Packet replyTo(Packet query, int limit) {
        Packet.Query question = Objects.requireNonNull(query.question());
        Predicate<Entry> wanted = entry -> code == Packet.NO_ERROR
                && (entry.type() == question.type() || question.type() == Entry.ANY)
                && (entry.type() != Entry.SOA || entry.name().equals(question.name()));
        List<Entry> answers = entries.stream()
                .filter(wanted.or(entry -> entry.type() == Entry.CNAME))
                .toList();
        List<Entry> authorities = !answers.isEmpty()
                ? List.of()
                : entries.stream()
                        .filter(entry -> entry.type() == Entry.SOA)
                        .map(soa -> soa.withTtl(Records.negativeTtl(soa)))
                        .toList();
        return query.reply(code, answers, authorities, limit);
    }
}
